//! Evaluates functions of u in blocks, inverting θ first where a domain's w needs it.

use std::sync::Arc;

use super::branch::{Branch, InverseScratch};
use crate::formula::{Graph, Id, Program, Registers};

#[derive(Clone, Debug)]
pub struct Evaluator {
    program: Program,
    /// Each variable other than u, and the θ whose inverse it is.
    inverses: Vec<(usize, Arc<Branch>)>,
}

/// Scratch memory for any [`Evaluator`]. It grows on first use, and not after.
#[derive(Default)]
pub struct Workspace {
    pub(super) registers: Registers,
    pub(super) inverse: InverseScratch,
    w: Vec<f64>,
}

impl Evaluator {
    pub(super) fn new(graph: &Graph, outputs: &[Id], inverses: Vec<(usize, Arc<Branch>)>) -> Self {
        let program = Program::new(graph, outputs);
        Self { program, inverses }
    }

    pub fn outputs(&self) -> usize {
        self.program.outputs()
    }

    /// Fills `out` with the first output at every u, then the second, and so on.
    pub fn run(&self, u: &[f64], out: &mut Vec<f64>, workspace: &mut Workspace) {
        let Workspace { registers, inverse, w } = workspace;
        out.resize(self.outputs() * u.len(), 0.0);
        w.resize(self.inverses.len() * u.len(), 0.0);
        for ((_, branch), w) in self.inverses.iter().zip(w.chunks_exact_mut(u.len().max(1))) {
            branch.invert(u, w, inverse, registers);
        }
        let input = |variable| match self.inverses.iter().position(|inverse| inverse.0 == variable)
        {
            Some(plane) => &w[plane * u.len()..],
            None => u,
        };
        self.program.run(&input, out, registers);
    }
}
