//! The parts of a tile that depend on the range of u as well as on the law.

use super::Tile;
use super::storage::StorageBound;
use crate::case::Method;
use crate::error::Result;
use crate::model::{Laws, SlopeTable};
use crate::numerics::interval::Interval;
use crate::scheme::cfl::CflRule;
use crate::scheme::muscl::TileLimiter;
use crate::scheme::riemann::{FluxProfile, FluxTables, ScanScratch};

/// What the tables of all tiles are computed from.
pub struct TableInputs<'a> {
    pub laws: &'a Laws,
    pub method: Method,
    /// The range on which the tables are to be valid.
    pub range: Interval,
    /// The slope tables that cover the range, in order of u.
    pub slope_tables: &'a [&'a SlopeTable],
}

pub struct TileTables {
    /// The sonic points and the greatest speed of each of the tile's distinct face laws.
    pub profiles: Vec<FluxProfile>,
    pub flux: FluxTables,
    pub cfl: CflRule,
    pub limiter: TileLimiter,
    pub storage_bound: StorageBound,
}

impl TileTables {
    /// The profiles and the CFL rule are costly, so a range extension only adds to them. This
    /// derives the other tables, which are always computed anew.
    fn new(tile: &Tile, profiles: Vec<FluxProfile>, cfl: CflRule, inputs: &TableInputs) -> Self {
        Self {
            flux: FluxTables::new(tile, &profiles, inputs.method.flux),
            limiter: TileLimiter::new(tile, inputs),
            storage_bound: StorageBound::new(tile, inputs.range, inputs.slope_tables),
            profiles,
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

    /// Builds the tables afresh, from a slope table of the whole range. An error changes nothing.
    pub fn build_tables(
        &mut self,
        slope_table: &SlopeTable,
        inputs: &TableInputs,
        scratch: &mut ScanScratch,
    ) -> Result<()> {
        let profiles =
            self.class.scan_face_laws(&self.law.face_laws, slope_table, inputs.range, scratch)?;
        let cfl = CflRule::new(self, slope_table, inputs.method);
        self.tables = Some(TileTables::new(self, profiles, cfl, inputs));
        Ok(())
    }

    /// Extends the tables by the margins that the range has gained. An error changes nothing.
    pub fn extend_tables(
        &mut self,
        margins: &[SlopeTable],
        inputs: &TableInputs,
        scratch: &mut ScanScratch,
    ) -> Result<()> {
        let scan =
            |margin| self.class.scan_face_laws(&self.law.face_laws, margin, inputs.range, scratch);
        let scanned = margins.iter().map(scan).collect::<Result<Vec<_>>>()?;
        let TileTables { mut profiles, mut cfl, .. } =
            self.tables.take().expect("the tables are built before they are extended");
        for (margin, on_margin) in margins.iter().zip(scanned) {
            let laws = profiles.into_iter().zip(on_margin).zip(&self.law.face_laws);
            profiles =
                laws.map(|((old, new), law)| old.join(new, law, &self.class, scratch)).collect();
            cfl.extend(self, margin, inputs.method.flux);
        }
        self.tables = Some(TileTables::new(self, profiles, cfl, inputs));
        Ok(())
    }
}
