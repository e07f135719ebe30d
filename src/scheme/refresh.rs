//! Replaces the coefficients of the law during a run, without the mesh.

use rayon::prelude::*;

use super::{CellCoefficients, Scheme};
use crate::error::{Error, Result};
use crate::model::Model;

/// Whether the coefficients of the law can change after a [`Scheme`] has been built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LawMode {
    /// Each tile drops the geometry of its subcells as soon as it has computed its weights.
    Fixed,
    /// The tiles retain that geometry for [`Scheme::refresh_law`]. In d dimensions, this takes
    /// 8 (d + 1) bytes for each subcell.
    Refreshable,
}

impl Scheme {
    /// Recomputes the law of every tile from new coefficients, and then rebuilds the tables and the
    /// CFL limits on the stored ranges. The scheme then steps, bit for bit, like a scheme that was
    /// built with these coefficients.
    ///
    /// The scheme must be [`LawMode::Refreshable`], and the model must have the curves with which
    /// the scheme was built. The contacts and the perforations must be the same, but the flow and
    /// the wells' rates may be new.
    /// The parts of the sources that use only position and cell data are
    /// kept, since they need the mesh. A [`super::Boundaries`] or an audit is not refreshed.
    ///
    /// Coefficients that change the set of domains in some cell are refused, and nothing changes.
    /// After any other error, the scheme cannot step until a refresh has succeeded.
    pub fn refresh_law(&mut self, model: &Model, coefficients: &CellCoefficients) -> Result<()> {
        let cells = self.layout.cells_by_slot();
        let keeps_domains = self.tiles.par_iter().all(|tile| {
            let setups = coefficients.of_cells(tile.shape.own(&cells));
            setups.iter().all(|setup| *setup.domains() == tile.class.domains[..])
        });
        if !keeps_domains {
            return Err(Error::Input(
                "the new coefficients change which domains have a share of some cell".to_owned(),
            ));
        }
        self.tiles.par_iter_mut().for_each(|tile| {
            tile.refresh_law(&model.laws, coefficients, tile.shape.own(&cells));
        });
        let ranges = self.ranges.clone();
        let rebuilt = self.rebuild_from_ranges(model, &ranges);
        if rebuilt.is_err() {
            // The next attempt needs the whole history, of which `rebuild_from_ranges` has replayed
            // a part.
            self.ranges = ranges;
        }
        rebuilt
    }
}
