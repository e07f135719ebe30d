//! The flux pass of a general law, whose curves differ from face to face.

use super::face_states::PerFace;
use super::gather::{Extent, gather_states};
use super::gather_buffer::STATES;
use super::scratch::Scratch;
use super::sweep::Sweep;
use super::update::{FluxPass, first_non_finite_state, sweep_output};
use crate::model::{Parameters, Workspace};
use crate::numerics::simd::{Kernel, Lanes, WIDTH};
use crate::scheme::stage::FaceValues;
use crate::scheme::tile::Tile;

/// The flux pass of a general law, which evaluates each curve on each side of each face.
pub struct GeneralFluxes<'a> {
    pub pass: FluxPass<'a>,
    /// The parameters of the law, indexed `[parameter][row][lane]`.
    pub parameters: &'a [f64],
}

/// Scratch memory for a general law on the three sides of a tile's faces.
#[derive(Default)]
pub struct GeneralLawScratch {
    /// This side is used only at second order.
    inner: SideValues,
    outer: SideValues,
    centre: SideValues,
}

#[derive(Default)]
struct SideValues {
    /// The states, indexed `[row][lane]`.
    states: Vec<f64>,
    /// The curves at the states, indexed `[curve][row][lane]`.
    curves: Vec<f64>,
}

impl SideValues {
    /// Evaluates the curves, and returns the first state at which some curve is not finite.
    #[inline(always)]
    fn evaluate(
        &mut self,
        tile: &Tile,
        parameters: &[f64],
        workspace: &mut Workspace,
    ) -> Option<f64> {
        let Self { states, curves } = self;
        tile.class.values.run_at(states, Parameters::Each(parameters), curves, workspace);
        first_non_finite_state(states, curves)
    }
}

impl Kernel for GeneralFluxes<'_> {
    type Output = Option<f64>;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> Option<f64> {
        let FluxPass { tile, upcoming, stage, next, upcoming_next, scratch } = self.pass;
        let Scratch { gather, workspace, general_law, sums, decrement, .. } = scratch;
        let GeneralLawScratch { inner, outer, centre } = general_law;
        let gathered = &mut gather.tables(STATES + 1)[STATES];
        let count = gather_states(tile, stage, Extent::CellsAndFaces, gathered);
        let columns = tile.tables().flux.columns_for(simd, &gathered[..count]);
        let (cells, traces) = gathered.split_at(tile.shape.padded_cells());

        centre.states.clear();
        for block in cells.as_chunks::<WIDTH>().0 {
            (0..tile.shape.faces).for_each(|_| centre.states.extend(block));
        }
        let positions = tile.outer_states().as_flattened().iter();
        outer.states.clear();
        outer.states.extend(positions.map(|&position| gathered[usize::from(position)]));
        let on_outer = outer.evaluate(tile, self.parameters, workspace);
        let on_centre = centre.evaluate(tile, self.parameters, workspace);
        let mut non_finite_at = on_outer.or(on_centre);
        let inner = match stage.face_values {
            FaceValues::CellMeans => &*centre,
            FaceValues::Traces(_) => {
                inner.states.clear();
                inner.states.extend_from_slice(&traces[..tile.shape.subcells()]);
                non_finite_at = inner.evaluate(tile, self.parameters, workspace).or(non_finite_at);
                inner
            }
        };

        let face_states = PerFace {
            states: [&inner.states, &outer.states, &centre.states],
            curves: [&inner.curves, &outer.curves, &centre.curves],
        };
        let output = sweep_output(tile, stage, next, decrement);
        let sweep = Sweep::new(simd, tile, stage, face_states, columns);
        sweep.run(output, sums, upcoming, upcoming_next);
        non_finite_at
    }
}
