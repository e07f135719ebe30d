//! The sources of a tile's cells, Σ v̄ S, and how fast they change with w.

use crate::error::Result;
use crate::formula::Registers;
use crate::model::{Parameters, Places, Source};
use crate::numerics::simd::all_finite;
use crate::scheme::kernel::scratch::{Feed, Scratch};
use crate::scheme::setup::layout::Inputs;
use crate::scheme::tile::Tile;
use crate::text;

/// A value that is not finite.
#[derive(Clone, Copy)]
pub struct Gap {
    /// Among the sources of the class, and the values of u.
    pub source: usize,
    pub index: usize,
}

/// A sample of a source's slope that gives no rate.
#[derive(Clone, Copy)]
pub struct Flaw {
    /// Among the sources of the class.
    source: usize,
    u: f64,
    /// Whether the rate is infinite there. If not, the source has no finite value.
    is_steep: bool,
}

impl Tile {
    /// Evaluates what does not change in the sources, and tries them on the initial state.
    pub fn place_sources(
        &mut self,
        cells: &[u32],
        Inputs { part, model, records, .. }: &Inputs,
    ) -> Result<()> {
        if self.class.sources.is_empty() {
            return Ok(());
        }
        let (own, mut places) =
            (cells.iter().map(|&cell| &records.cells[cell as usize]), Places::default());
        for (&cell, record) in cells.iter().zip(own.clone()) {
            places.push(record.centroid, part.cell_data(cell as usize).iter().copied());
        }
        for (index, source) in &self.class.sources {
            let rows = own
                .clone()
                .filter_map(|record| Some(record.mean().laws(&model.laws).nth(*index)?.2));
            let count = rows.clone().next().map_or(0, <[f64]>::len);
            let mut planes: Vec<f64> =
                (0..count).flat_map(|k| rows.clone().map(move |row| row[k])).collect();
            source.append_steady(places.sites(), &mut planes, &mut Registers::default());
            let domain = usize::from(self.class.domains[*index]);
            for (place, &cell) in cells.iter().enumerate() {
                let keys = (cell as usize, domain, 0)..(cell as usize, domain + 1, 0);
                for (&(.., factor), &mean) in records.source_means.range(keys) {
                    planes[(count + factor) * cells.len() + place] = mean;
                }
            }
            self.source_locals.push(planes);
        }
        let u: Vec<f64> = own.map(|record| record.initial_u).collect();
        self.feed(&u, 0.0, &mut Feed::default()).map_err(|Gap { source, index }| {
            let (place, u) = (places.sites().describe(index), text::rounded(u[index]));
            self.class.sources[source]
                .1
                .written
                .error(format!("is not a finite number at {place}, with u = {u} and t = 0"))
        })
    }

    /// Fills the sums with the sources at each cell's `u`, even if it then returns the first gap.
    pub fn feed(&self, u: &[f64], time: f64, feed: &mut Feed) -> Result<(), Gap> {
        self.blend_sources(u, time, false, feed)
    }

    /// The same, or with their slopes. If `is_slope`, a uniform tile takes any number of u for one cell.
    #[inline(always)]
    fn blend_sources(
        &self,
        u: &[f64],
        time: f64,
        is_slope: bool,
        feed: &mut Feed,
    ) -> Result<(), Gap> {
        let (Feed { sums, values, same, steep, workspace, .. }, domains) =
            (feed, self.class.domains.len());
        sums.clear();
        sums.resize(u.len(), 0.0);
        *steep = 0;
        let mut gap = None;
        for (number, ((index, source), planes)) in
            self.class.sources.iter().zip(&self.source_locals).enumerate()
        {
            let is_one_cell = is_slope && self.is_uniform();
            same.clear();
            same.extend(planes.iter().step_by(self.cells).filter(|_| is_one_cell));
            source.append_timed(time, same, workspace);
            let evaluator = if is_slope { &source.with_slope } else { &source.value };
            evaluator.run_at(
                u,
                Parameters::Both(if is_one_cell { &[] } else { planes }, same),
                values,
                workspace,
            );
            let terms = &values[values.len() - u.len()..];
            if is_slope && domains > 1 && terms.iter().any(|term| term.is_infinite()) {
                *steep = number;
            }
            if domains == 1 {
                sums.copy_from_slice(terms);
            }
            for ((sum, term), shares) in sums.iter_mut().zip(terms).zip(self.colors.chunks(domains))
            {
                *sum += shares[*index] * term;
            }
            let values = &values[..u.len()];
            if !all_finite(values) {
                let index = values.iter().take_while(|value| value.is_finite()).count();
                gap.get_or_insert(Gap { source: number, index });
            }
        }
        gap.map_or(Ok(()), Err)
    }

    fn own_sources(&self) -> impl Iterator<Item = &Source> + Clone {
        self.class.sources.iter().map(|(_, source)| &**source)
    }

    /// Whether the slopes of the source and of W are the same in all cells.
    fn is_uniform(&self) -> bool {
        let is_plain = self.class.domains.len() == 1
            && self.class.mixture.is_none()
            && self.local_gammas.is_empty();
        is_plain && self.own_sources().all(|source| !source.slope.on_place)
    }

    /// The greatest finite |∂S/∂W| of any cell at any of the `nodes`, which span the range; and the
    /// first sample that gives none.
    pub fn source_rate(
        &self,
        nodes: &[f64],
        time: f64,
        scratch: &mut Scratch,
    ) -> (f64, Option<Flaw>) {
        let Scratch { feed, gauge, planes: [u, ..], .. } = scratch;
        if self.class.sources.is_empty() {
            return (0.0, None);
        }
        let is_even =
            !self.class.is_curved() && self.own_sources().all(|source| !source.slope.on_u);
        let (nodes, is_uniform) =
            (&nodes[..if is_even { 1 } else { nodes.len() }], self.is_uniform());
        let (mut rate, mut flaw) = (0.0_f64, None);
        feed.w.resize(if is_uniform { nodes.len() } else { self.cells }, [0.0; 2]);
        for batch in nodes.chunks(if is_uniform { nodes.len() } else { 1 }) {
            u.clear();
            u.extend(batch.iter().cycle().take(feed.w.len()));
            if let Err(Gap { source, index }) = self.blend_sources(u, time, true, feed) {
                flaw.get_or_insert(Flaw { source, u: u[index], is_steep: false });
            }
            let cell = |i: usize| if is_uniform { 0 } else { i };
            if self.class.is_curved() {
                self.w(cell, u, &mut feed.w, gauge);
            } else {
                feed.w.iter_mut().enumerate().for_each(|(i, w)| w[1] = self.w_slopes[cell(i)]);
            }
            // At a singular point of γ the ratio may have no value, and its neighbours tell it.
            for ((slope, [_, capacity]), &u) in feed.sums.iter().zip(&feed.w).zip(&*u) {
                let ratio = (slope / capacity).abs();
                if ratio.is_infinite() {
                    flaw.get_or_insert(Flaw { source: feed.steep, u, is_steep: true });
                } else {
                    rate = rate.max(ratio);
                }
            }
        }
        (rate, flaw)
    }

    /// The same at t = 0, when every sample must give a rate.
    pub fn checked_source_rate(&self, nodes: &[f64], scratch: &mut Scratch) -> Result<f64> {
        let (rate, flaw) = self.source_rate(nodes, 0.0, scratch);
        let Some(Flaw { source, u, is_steep }) = flaw else { return Ok(rate) };
        let source = &self.class.sources[source].1;
        let (u, when) = (text::rounded(u), if source.is_steady() { "" } else { " and t = 0" });
        Err(source.written.error(if is_steep {
            format!("changes without bound with w at u = {u}{when}, so no time step is stable. Round it off there")
        } else {
            format!("is not a finite number at u = {u}{when}. A source must hold on the whole range of u")
        }))
    }
}
