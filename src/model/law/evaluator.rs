//! Evaluates functions of u in blocks, inverting θ first where a domain's w needs it.

use std::sync::Arc;

use crate::formula::{Graph, Id, Program, Registers};
use crate::model::inverse::branch::{Branch, InverseScratch};

#[derive(Clone, Debug)]
pub struct Evaluator {
    program: Program,
    /// Each variable that is a w, and the θ whose inverse it is.
    inverses: Vec<Inverse>,
    /// The variables from this one on are locals.
    first_local: usize,
}

pub(in crate::model) type Inverse = (usize, Arc<Branch>);

/// What a mixture or a source takes beside u. Other laws use none.
#[derive(Clone, Copy)]
pub enum Parameters<'a> {
    /// At every u.
    Same(&'a [f64]),
    /// The first at every u, then the second, and so on.
    Each(&'a [f64]),
    /// Some like `Each`, and after them some like `Same`.
    Both(&'a [f64], &'a [f64]),
}

/// Scratch memory for any [`Evaluator`]. It grows on first use, and not after.
#[derive(Default)]
pub struct Workspace {
    pub(in crate::model) registers: Registers,
    pub(in crate::model) inverse: InverseScratch,
    w: Vec<f64>,
    spread: Vec<f64>,
}

impl Evaluator {
    pub(in crate::model) fn new(
        graph: &Graph,
        outputs: &[Id],
        inverses: Vec<Inverse>,
        first_local: usize,
    ) -> Self {
        let program = Program::new(graph, outputs);
        Self { program, inverses, first_local }
    }

    pub fn outputs(&self) -> usize {
        self.program.outputs()
    }

    /// Fills `out` with the first output at every u, then the second, and so on.
    pub fn run(&self, u: &[f64], out: &mut Vec<f64>, workspace: &mut Workspace) {
        self.run_at(u, Parameters::Each(&[]), out, workspace);
    }

    pub fn run_at(
        &self,
        u: &[f64],
        locals: Parameters,
        out: &mut Vec<f64>,
        workspace: &mut Workspace,
    ) {
        out.resize(self.outputs() * u.len(), 0.0);
        self.fill(u, locals, (out, u.len()), workspace);
    }

    /// The same, with the start of each output `stride` after that of the last.
    pub fn fill(
        &self,
        u: &[f64],
        locals: Parameters,
        (out, stride): (&mut [f64], usize),
        workspace: &mut Workspace,
    ) {
        let Workspace { registers, inverse, w, spread } = workspace;
        let (each, same): (&[f64], &[f64]) = match locals {
            Parameters::Same(same) => (&[], same),
            Parameters::Each(each) => (each, &[]),
            Parameters::Both(each, same) => (each, same),
        };
        spread.clear();
        spread.extend(same.iter().flat_map(|&value| std::iter::repeat_n(value, u.len())));
        w.resize(self.inverses.len() * u.len(), 0.0);
        for ((_, branch), w) in self.inverses.iter().zip(w.chunks_exact_mut(u.len().max(1))) {
            branch.invert(u, w, inverse, registers);
        }
        let input = |variable: usize| match self
            .inverses
            .iter()
            .position(|inverse| inverse.0 == variable)
        {
            Some(plane) => &w[plane * u.len()..],
            None if variable >= self.first_local => {
                let start = (variable - self.first_local) * u.len();
                start
                    .checked_sub(each.len())
                    .map_or_else(|| &each[start..], |start| &spread[start..])
            }
            None => u,
        };
        self.program.run_apart(&input, [u.len(), stride], out, registers);
    }
}
