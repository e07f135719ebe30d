//! Evaluates functions of u at many states, and first inverts θ where they need a domain's w.

use std::sync::Arc;

use crate::formula::{Graph, Id, Input, Program, Registers};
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
    /// Values for each state, at `values[parameter * stride + state]`.
    Strided { values: &'a [f64], stride: usize },
}

/// The states at which functions are evaluated.
#[derive(Clone, Copy)]
pub enum States<'a> {
    Each(&'a [f64]),
    /// One state, `count` times.
    Same {
        u: f64,
        count: usize,
    },
    /// The states `copies`, which `spread` has copied from the fewer states `distinct`. A θ is
    /// inverted only at the distinct states, and `spread` then copies its w in the same way.
    Spread {
        distinct: &'a [f64],
        copies: &'a [f64],
        spread: &'a dyn Fn(&[f64], &mut [f64]),
    },
}

impl States<'_> {
    pub fn count(self) -> usize {
        match self {
            Self::Each(u) | Self::Spread { copies: u, .. } => u.len(),
            Self::Same { count, .. } => count,
        }
    }
}

/// Scratch memory for any [`Evaluator`]. It allocates only when a call needs more than it has.
#[derive(Default)]
pub struct Workspace {
    pub(in crate::model) registers: Registers,
    pub(super) inverse: InverseScratch,
    /// The values of the inverse variables, indexed `[inverse][state]`.
    w: Vec<f64>,
    /// The values of one inverse variable at distinct states.
    distinct_w: Vec<f64>,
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
        self.fill_at_states(States::Each(u), parameters, out, stride, workspace);
    }

    /// Does the same as [`Self::fill`], for states in any form.
    pub fn fill_at_states(
        &self,
        states: States,
        parameters: Parameters,
        out: &mut [f64],
        stride: usize,
        workspace: &mut Workspace,
    ) {
        let count = states.count();
        let Workspace { registers, inverse, w, distinct_w } = workspace;
        let w_stride = if matches!(states, States::Same { .. }) { 1 } else { count };
        if w.len() < self.inverses.len() * w_stride {
            w.resize(self.inverses.len() * w_stride, 0.0);
        }
        for (number, InverseVariable { branch, .. }) in self.inverses.iter().enumerate() {
            let w = &mut w[number * w_stride..][..w_stride];
            match states {
                States::Each(u) => branch.invert(u, w, inverse, registers),
                States::Same { u, .. } => branch.invert(&[u], w, inverse, registers),
                States::Spread { distinct, spread, .. } => {
                    distinct_w.resize(distinct.len(), 0.0);
                    branch.invert(distinct, distinct_w, inverse, registers);
                    spread(distinct_w, w);
                }
            }
        }
        let (each, each_stride, same): (&[f64], usize, &[f64]) = match parameters {
            Parameters::Same(same) => (&[], count, same),
            Parameters::Each(each) => (each, count, &[]),
            Parameters::Both(each, same) => (each, count, same),
            Parameters::Strided { values, stride } => (values, stride, &[]),
        };
        let each_count = if each.is_empty() { 0 } else { each.len().div_ceil(each_stride) };
        let input = |variable: usize| {
            if let Some(parameter) = variable.checked_sub(self.first_parameter) {
                return match parameter.checked_sub(each_count) {
                    None => Input::Varying(&each[parameter * each_stride..]),
                    Some(number) => Input::Uniform(same[number]),
                };
            }
            let inverse = self.inverses.iter().position(|w| w.variable == variable);
            match (inverse, states) {
                (Some(number), States::Same { .. }) => Input::Uniform(w[number]),
                (Some(number), _) => Input::Varying(&w[number * w_stride..]),
                (None, States::Same { u, .. }) => Input::Uniform(u),
                (None, States::Each(u) | States::Spread { copies: u, .. }) => Input::Varying(u),
            }
        };
        self.program.run_strided(&input, count, stride, out, registers);
    }
}
