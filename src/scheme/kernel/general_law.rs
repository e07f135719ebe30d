//! The flux pass of a general law, whose curves differ from face to face.

use super::face_states::PerFace;
use super::gather::{Extent, gather_states};
use super::gather_buffer::STATES;
use super::scratch::Scratch;
use super::sweep::Sweep;
use super::update::{FluxPass, first_non_finite_state, sweep_output};
use crate::case::NumericalFlux;
use crate::model::{Evaluator, Parameters, States, Workspace};
use crate::numerics::simd::{Kernel, Lanes};
use crate::scheme::stage::FaceValues;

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

/// The laws of all faces of a tile.
#[derive(Clone, Copy)]
struct FaceLaws<'a> {
    evaluator: &'a Evaluator,
    parameters: &'a [f64],
    /// The number of faces, including the faces of the idle lanes.
    count: usize,
}

impl SideValues {
    /// Evaluates the curves at the states that `spread` copies to the faces from the `distinct`
    /// states. Returns the first state at which some curve is not finite.
    #[inline(always)]
    fn evaluate(
        &mut self,
        law: FaceLaws,
        distinct: &[f64],
        spread: impl Fn(&[f64], &mut [f64]),
        workspace: &mut Workspace,
    ) -> Option<f64> {
        let Self { states, curves } = self;
        let FaceLaws { evaluator, parameters, count } = law;
        states.resize(count, 0.0);
        curves.resize(evaluator.outputs() * count, 0.0);
        spread(distinct, states);
        let at = States::Spread { distinct, copies: states, spread: &spread };
        evaluator.fill_at_states(at, Parameters::Each(parameters), curves, count, workspace);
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

        // Only Rusanov's flux reads C0.
        let evaluator = if stage.flux == NumericalFlux::Rusanov {
            &tile.class.values
        } else {
            &tile.class.general_law().fluxes
        };
        let law = FaceLaws { evaluator, parameters: self.parameters, count: tile.shape.subcells() };
        let to_outer_sides = |gathered: &[f64], on_faces: &mut [f64]| {
            for (out, &position) in on_faces.iter_mut().zip(tile.outer_states().as_flattened()) {
                *out = gathered[usize::from(position)];
            }
        };
        let to_own_faces = |cells: &[f64], out: &mut [f64]| tile.shape.spread_to_faces(cells, out);
        let on_outer = outer.evaluate(law, &gathered[..count], to_outer_sides, workspace);
        let on_centre = centre.evaluate(law, cells, to_own_faces, workspace);
        let mut non_finite_at = on_outer.or(on_centre);
        let inner = match stage.face_values {
            FaceValues::CellMeans => &*centre,
            FaceValues::Traces(_) => {
                let traces = &traces[..tile.shape.subcells()];
                let to_rows = |traces: &[f64], out: &mut [f64]| tile.shape.in_rows(traces, out);
                let on_inner = inner.evaluate(law, traces, to_rows, workspace);
                non_finite_at = on_inner.or(non_finite_at);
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
