//! Evaluates functions of u at many states, and first inverts θ where they need a domain's w.

use std::sync::Arc;

use crate::formula::{Graph, Id, Program, Registers};
use crate::model::inverse::{IncreasingBranch, InverseScratch};

/// Compiled functions of u, one for each output.
#[derive(Clone, Debug)]
pub struct Evaluator {
    program: Program,
    inverses: Vec<InverseVariable>,
    /// The number of the first variable that is a parameter.
    first_parameter: usize,
}

/// A variable that stands for a domain's w, and is found by solving θ(w) = u.
#[derive(Clone, Debug)]
pub struct InverseVariable {
    pub variable: usize,
    /// The branch on which θ increases.
    pub branch: Arc<IncreasingBranch>,
}

/// The values that a general law or a source takes beside u. Other laws take none.
#[derive(Clone, Copy)]
pub enum Parameters<'a> {
    /// Values that are the same at every state, indexed `[parameter]`.
    Same(&'a [f64]),
    /// Values for each state, indexed `[parameter][state]`.
    Each(&'a [f64]),
    /// The first parameters as in `Each`, and the remaining parameters as in `Same`.
    Both(&'a [f64], &'a [f64]),
}

/// Scratch memory for any [`Evaluator`]. It allocates only when a call needs more than it has.
#[derive(Default)]
pub struct Workspace {
    pub(in crate::model) registers: Registers,
    pub(super) inverse: InverseScratch,
    /// The values of the inverse variables, indexed `[inverse][state]`.
    w: Vec<f64>,
    /// The parameters that are the same at every state, repeated and indexed `[parameter][state]`.
    broadcast: Vec<f64>,
}

impl Evaluator {
    pub(super) fn new(
        graph: &Graph,
        outputs: &[Id],
        inverses: Vec<InverseVariable>,
        first_parameter: usize,
    ) -> Self {
        let program = Program::new(graph, outputs);
        Self { program, inverses, first_parameter }
    }

    pub fn outputs(&self) -> usize {
        self.program.outputs()
    }

    /// Evaluates functions that take no parameters. `out` is resized, and indexed
    /// `[output][state]`.
    pub fn run(&self, u: &[f64], out: &mut Vec<f64>, workspace: &mut Workspace) {
        self.run_at(u, Parameters::Each(&[]), out, workspace);
    }

    /// Evaluates the functions at these parameters. `out` is resized, and indexed
    /// `[output][state]`.
    pub fn run_at(
        &self,
        u: &[f64],
        parameters: Parameters,
        out: &mut Vec<f64>,
        workspace: &mut Workspace,
    ) {
        out.resize(self.outputs() * u.len(), 0.0);
        self.fill(u, parameters, out, u.len(), workspace);
    }

    /// Evaluates the functions at these parameters, and writes `out[output * stride + state]`.
    pub fn fill(
        &self,
        u: &[f64],
        parameters: Parameters,
        out: &mut [f64],
        stride: usize,
        workspace: &mut Workspace,
    ) {
        let Workspace { registers, inverse, w, broadcast } = workspace;
        let (each, same): (&[f64], &[f64]) = match parameters {
            Parameters::Same(same) => (&[], same),
            Parameters::Each(each) => (each, &[]),
            Parameters::Both(each, same) => (each, same),
        };
        broadcast.clear();
        broadcast.extend(same.iter().flat_map(|&value| std::iter::repeat_n(value, u.len())));
        w.resize(self.inverses.len() * u.len(), 0.0);
        for (variable, w) in self.inverses.iter().zip(w.chunks_exact_mut(u.len().max(1))) {
            variable.branch.invert(u, w, inverse, registers);
        }
        let input = |variable: usize| {
            if let Some(index) = self.inverses.iter().position(|w| w.variable == variable) {
                &w[index * u.len()..]
            } else if variable >= self.first_parameter {
                let start = (variable - self.first_parameter) * u.len();
                if start < each.len() { &each[start..] } else { &broadcast[start - each.len()..] }
            } else {
                u
            }
        };
        self.program.run_strided(&input, u.len(), stride, out, registers);
    }
}
