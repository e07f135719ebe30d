//! The parts of a tile that depend on the range of u as well as on the law.

use super::storage::StorageBound;
use super::{Class, FaceLaw, Tile};
use crate::case::Method;
use crate::error::Result;
use crate::model::{Laws, SlopeTable};
use crate::numerics::index_rows::IndexRows;
use crate::numerics::interval::Interval;
use crate::scheme::cfl::CflRule;
use crate::scheme::contact::ContactTables;
use crate::scheme::muscl::{PredictorTables, TileLimiter};
use crate::scheme::riemann::{FluxProfile, FluxTables, ScanScratch};
use crate::scheme::terms::WellRates;

/// What the tables of all tiles are computed from.
pub struct TableInputs<'a> {
    pub laws: &'a Laws,
    pub method: Method,
    /// The range on which the tables are to be valid.
    pub range: Interval,
    /// The range of the initial values and the first boundary values.
    pub data_range: Interval,
    /// The slope tables that cover the range, in order of u.
    pub slope_tables: &'a [&'a SlopeTable],
}

pub struct TileTables {
    /// The sonic points and the greatest speed of each of the tile's distinct face laws.
    pub profiles: Vec<FluxProfile>,
    /// The profiles of the tile's other [lists of laws](Tile::law_lists), indexed `[list][law]`.
    other_profiles: Vec<Vec<FluxProfile>>,
    pub flux: FluxTables,
    /// The position of what each face looks up on its outer side, indexed `[row][lane]`.
    pub lookups: IndexRows<u16>,
    pub contacts: ContactTables,
    pub wells: Vec<WellRates>,
    pub cfl: CflRule,
    pub limiter: TileLimiter,
    pub predictor: PredictorTables,
    pub storage_bound: StorageBound,
}

impl TileTables {
    /// The profiles and the CFL rule are costly, so a range extension only adds to them. This
    /// derives the other tables, which are always computed anew.
    fn new(
        tile: &Tile,
        mut lists: Vec<Vec<FluxProfile>>,
        cfl: CflRule,
        inputs: &TableInputs,
    ) -> Self {
        let profiles = lists.remove(0);
        let wells = WellRates::all(tile, &lists[0]);
        let flux = FluxTables::new(tile, &profiles, inputs.method.flux);
        Self {
            contacts: ContactTables::new(tile, &profiles, &lists[1..], inputs),
            other_profiles: lists,
            lookups: flux.lookups(tile),
            limiter: TileLimiter::new(tile, inputs),
            predictor: PredictorTables::new(tile, &cfl, &flux, &wells, inputs),
            storage_bound: StorageBound::new(tile, inputs.range, inputs.slope_tables),
            profiles,
            flux,
            wells,
            cfl,
        }
    }
}

impl Tile {
    #[inline]
    pub fn tables(&self) -> &TileTables {
        self.tables.as_ref().expect("the tables are built before the first step")
    }

    #[cfg(test)]
    pub fn tables_mut(&mut self) -> &mut TileTables {
        self.tables.as_mut().unwrap()
    }

    /// The profile of the law at a face of a cell.
    pub fn profile(&self, cell: usize, face: usize) -> &FluxProfile {
        &self.tables().profiles[self.law_number(cell, face)]
    }

    /// All laws that need profiles, each list with its class: the laws of the faces, the laws of
    /// the wells, and the laws across each group of contacts.
    pub fn law_lists(&self) -> impl Iterator<Item = (&Class, &[FaceLaw])> {
        let across = self.law.contacts.iter().map(|group| &group.other);
        let others = [&self.law.wells.laws].into_iter().chain(across);
        let own = (&*self.class, &self.law.face_laws[..]);
        [own].into_iter().chain(others.map(|list| (&*list.class, &list.laws[..])))
    }

    /// The profiles on the interval of `table`, which is a part of `range`. They are indexed
    /// `[list][law]`.
    pub fn scan_laws(
        &self,
        table: &SlopeTable,
        range: Interval,
        scratch: &mut ScanScratch,
    ) -> Result<Vec<Vec<FluxProfile>>> {
        let scan = |(class, laws): (&Class, &[FaceLaw])| match laws {
            [] => Ok(Vec::new()),
            _ => class.scan_face_laws(laws, table, range, scratch),
        };
        self.law_lists().map(scan).collect()
    }

    /// Builds the tables afresh, from a slope table of the whole range.
    pub fn build_tables(
        &mut self,
        slope_table: &SlopeTable,
        inputs: &TableInputs,
        scratch: &mut ScanScratch,
    ) -> Result<()> {
        let lists = self.scan_laws(slope_table, inputs.range, scratch)?;
        let cfl = CflRule::new(self, slope_table, inputs.method);
        self.tables = Some(TileTables::new(self, lists, cfl, inputs));
        WellRates::check(self, inputs)
    }

    /// Extends the tables by the margins that the range has gained.
    pub fn extend_tables(
        &mut self,
        margins: &[SlopeTable],
        inputs: &TableInputs,
        scratch: &mut ScanScratch,
    ) -> Result<()> {
        let scan = |margin| self.scan_laws(margin, inputs.range, scratch);
        let scanned = margins.iter().map(scan).collect::<Result<Vec<_>>>()?;
        let TileTables { profiles, other_profiles: mut lists, mut cfl, .. } =
            self.tables.take().expect("the tables are built before they are extended");
        lists.insert(0, profiles);
        for (margin, on_margin) in margins.iter().zip(scanned) {
            for ((list, new), (class, laws)) in
                lists.iter_mut().zip(on_margin).zip(self.law_lists())
            {
                let pairs = std::mem::take(list).into_iter().zip(new).zip(laws);
                *list = pairs.map(|((old, new), law)| old.join(new, law, class, scratch)).collect();
            }
            cfl.extend(self, margin, inputs.method.flux);
        }
        self.tables = Some(TileTables::new(self, lists, cfl, inputs));
        WellRates::check(self, inputs)
    }
}
