//! The parts of a tile that depend on the range of the data: extrema, speeds and the step limit.

use crate::case::{Method, NumericalFlux, Rule};
use crate::error::Result;
use crate::model::SlopeTable;
use crate::numerics::interval::Interval;
use crate::numerics::simd::{Block, Lanes, WIDTH};
use crate::scheme::riemann::demand_supply::Split;
use crate::scheme::riemann::face_law::{FaceLaw, Probe};
use crate::scheme::setup::layout::TILE_SUBCELLS;
use crate::scheme::tile::Tile;
use crate::scheme::tile::class::Class;
use crate::scheme::tile::storage::Gauge;

/// Visits each law's number, with its survey on the interval of `survey`. That
/// is `survey` itself, but for a mixture, which is surveyed anew at the locals of each face.
fn with_surveys(
    (class, laws): (&Class, &[FaceLaw]),
    survey: &SlopeTable,
    range: Interval,
    mut visit: impl FnMut(usize, &SlopeTable) -> Result<()>,
) -> Result<()> {
    let Some((mixture, sampler)) = &class.mixture else {
        return (0..laws.len()).try_for_each(|number| visit(number, survey));
    };
    let locals = |number: usize| laws[number].locals(class);
    let mut numbers: Vec<usize> = (0..laws.len()).collect();
    numbers.sort_by_key(|&number| bytemuck::cast_slice::<f64, u64>(locals(number)));
    for same in numbers.chunk_by(|&a, &b| locals(a) == locals(b)) {
        let survey = SlopeTable::at(mixture, sampler, locals(same[0]), survey.interval(), range)?;
        for &number in same {
            visit(number, &survey)?;
        }
    }
    Ok(())
}

impl Tile {
    /// The turning points of the flux curve, if all faces share them.
    pub fn shared_turns(&self) -> Option<&[[f64; 2]]> {
        self.class.shares_turns().then(|| &self.face_laws[0].profile.turns[..])
    }

    pub fn extras_per_row(&self) -> usize {
        self.extras.len() / self.neighbours.len()
    }

    /// The first and the count of each row's extras that matter at these states. A turning point
    /// does not unless it can lie between two of them, and in most tiles none can.
    #[inline(always)]
    pub fn extras_for<S: Lanes>(&self, simd: S, states: &[f64]) -> [usize; 2] {
        if self.turn_spans.is_empty() {
            return [0, self.extras_per_row()];
        }
        let [lo, hi] = simd.ends(states);
        let matters = |span: &Interval| lo < span.hi && span.lo <= hi;
        let first = self.turn_spans.iter().position(matters).unwrap_or(0);
        [first, self.turn_spans.iter().rposition(matters).map_or(0, |last| last + 1 - first)]
    }

    /// Builds the tables `afresh` on the one interval of `surveys`, or else extends them by its
    /// margins. They then hold on `range`.
    pub fn extend_tables(
        &mut self,
        surveys: &[SlopeTable],
        (range, afresh): (Interval, bool),
        Method { flux, rule, .. }: Method,
        probe: &mut Probe,
    ) -> Result<()> {
        let class = &*self.class;
        for survey in surveys {
            let mut profiles = Vec::with_capacity(self.face_laws.len());
            with_surveys((class, &self.face_laws), survey, range, |number, survey| {
                let profile = self.face_laws[number].scan(class, survey, probe);
                self.face_laws[number].check_speed(class, survey, profile.speed)?;
                profiles.push((number, profile));
                Ok(())
            })?;
            for (number, profile) in profiles {
                if afresh {
                    self.face_laws[number].profile = profile;
                } else {
                    self.face_laws[number].extend(class, profile, probe);
                }
            }
            let gammas = class.curves[class.terms..].iter().filter(|_| class.mixture.is_none());
            for (size, &curve) in self.gamma_sizes.iter_mut().zip(gammas) {
                *size = survey.columns[curve].magnitude.max(if afresh { 0.0 } else { *size });
            }
        }
        if class.mixture.is_some() {
            let gauge = &mut Gauge::default();
            let [lo, hi] =
                [range.lo, range.hi].map(|u| self.all_w(&vec![u; self.cells], gauge).to_vec());
            self.mixed.sizes =
                lo.iter().zip(hi).map(|(lo, hi)| lo[0].abs().max(hi[0].abs())).collect();
        }
        let (terms, shares_turns) = (class.terms, class.shares_turns());
        if rule == Rule::Cell && class.mixture.is_none() {
            if afresh {
                self.rates.clear();
            }
            for survey in surveys {
                self.raise_rates(survey, flux);
            }
        }
        if flux == NumericalFlux::Rusanov {
            self.extras = self.tabulate(1 + self.gamma_sizes.len(), |law, factor, k| {
                factor.abs() * law.profile.speed * law.weights[terms + k]
            });
        } else if !shares_turns {
            let most = self.face_laws.iter().map(|law| law.profile.turns.len()).max().unwrap_or(0);
            let turn = |law: &FaceLaw, k: usize| law.profile.turns.get(k).copied();
            let span =
                |k| Interval::of(self.face_laws.iter().filter_map(|law| Some(turn(law, k)?[0])));
            self.turn_spans = (0..most).map(span).collect();
            self.extras =
                self.tabulate(most, |law, _, k| turn(law, k).map_or(f64::INFINITY, |[u, _]| u));
            self.extrema = self
                .tabulate(most, |law, factor, k| turn(law, k).map_or(0.0, |[_, psi]| factor * psi));
        }
        // With more faces, the places of the halves would not fit 16 bits.
        let may_split =
            flux == NumericalFlux::Godunov && shares_turns && self.faces * WIDTH <= TILE_SUBCELLS;
        self.set_split(Split::of(&self.face_laws[0].profile).filter(|_| may_split));
        Ok(())
    }

    pub fn set_split(&mut self, split: Option<Split>) {
        let was_split = std::mem::replace(&mut self.split, split).is_some();
        if self.lookups.is_empty() || was_split != self.split.is_some() {
            let supplies = self.split.as_ref().map_or(0, |_| self.listed_states() as u16);
            let of_row = |(across, k): (&[u16; WIDTH], &Block)| {
                std::array::from_fn(|lane| {
                    across[lane] + if k.0[lane] < 0.0 { 0 } else { supplies }
                })
            };
            self.lookups = self.across().iter().zip(&self.weights).map(of_row).collect();
        }
    }

    /// `entry` is given a face's law, the factor from its ψ to the tile's φ, and the entry's number.
    fn tabulate(&self, per_row: usize, entry: impl Fn(&FaceLaw, f64, usize) -> f64) -> Vec<Block> {
        let mut table = vec![Block::default(); self.neighbours.len() * per_row];
        for (row, numbers) in self.law_numbers.iter().enumerate() {
            for (lane, &number) in numbers.iter().enumerate() {
                let law = &self.face_laws[usize::from(number)];
                let factor = self.weights[row * self.class.terms + law.lead].0[lane];
                for k in 0..per_row {
                    table[row * per_row + k].0[lane] = entry(law, factor, k);
                }
            }
        }
        table
    }

    /// The paper's rule: τ |e| sup |φ' / C0'| ≤ α |K| for every subcell.
    pub fn limit(&self) -> f64 {
        self.face_laws.iter().map(|law| law.limit(law.profile.speed)).fold(f64::INFINITY, f64::min)
    }

    /// Refuses a mixture that does not hold on the interval of `survey` at the locals of some face.
    pub fn check_mixture(&self, survey: &SlopeTable, probe: &mut Probe) -> Result<()> {
        let class = &*self.class;
        with_surveys((class, &self.face_laws), survey, survey.interval(), |number, survey| {
            let law = &self.face_laws[number];
            law.check_speed(class, survey, law.scan(class, survey, probe).speed)
        })
    }

    pub fn table_bytes(&self) -> usize {
        let spilled = self.face_laws.iter().filter(|law| law.weights.spilled());
        size_of_val(&self.face_laws[..])
            + spilled.map(|law| size_of_val(&law.weights[..])).sum::<usize>()
            + (self.class.terms - 1) * self.subcells() * size_of::<f64>()
            + size_of_val(&self.extras[..])
            + size_of_val(&self.extrema[..])
            + size_of_val(&self.divisors[..])
            + size_of_val(&self.net_weights[..])
            + size_of_val(&self.capacities[..])
            + size_of_val(&self.mixed.locals[..])
            + size_of_val(&self.mixed.alphas[..])
            + size_of_val(&self.local_gammas[..])
            + self.source_locals.iter().map(|planes| size_of_val(&planes[..])).sum::<usize>()
    }

    /// The fastest wave through a face, per unit time and in shares of the cell's w.
    pub fn rate(&self, index: usize, face: usize) -> f64 {
        let ((row, lane), law) = (self.place(index, face), self.law(index, face));
        self.weights[row * self.class.terms + law.lead].0[lane].abs() * law.profile.speed
    }
}
