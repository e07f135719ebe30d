//! A domain's source, S(w, u, x, y, z, t).
//!
//! The parts of it that use only position and cell data are evaluated once for each cell, and the parts that
//! use only t once for many cells. Of the former, the [factors](crate::model::Factor) may be averaged over
//! the cell.

use crate::case::SpannedFormula;
use crate::formula::{Id, Program, Registers};
use crate::model::law::evaluator::{Evaluator, Workspace};
use crate::model::law::laws::Laws;
use crate::model::space::factor::Factor;
use crate::model::space::sites::Sites;

/// Its locals are the cell's means of the law's coefficients, the steady parts, and the parts in t.
#[derive(Debug)]
pub struct Source {
    pub written: SpannedFormula,
    pub value: Evaluator,
    /// S, and then its slope in u.
    pub with_slope: Evaluator,
    /// Whether S depends on the state.
    pub uses_state: bool,
    pub slope: Dependence,
    /// They are the first of the steady parts.
    pub factors: Vec<Factor>,
    pub(in crate::model) steady: Program,
    pub(in crate::model) timed: Program,
    pub(in crate::model) first_place: usize,
    /// Those that are the same in all cells and at all times.
    pub(in crate::model) landmarks: Evaluator,
}

/// What an expression changes with.
#[derive(Clone, Copy, Debug)]
pub struct Dependence {
    pub on_u: bool,
    pub on_place: bool,
    pub on_time: bool,
}

impl Source {
    pub(in crate::model) fn new(laws: &mut Laws, domain: usize, written: &SpannedFormula) -> Self {
        let (places, time, first) = (laws.place_variables(), laws.time(), laws.places.end);
        let (law, mut graph) = (&laws.domains[domain], laws.graph.clone());
        let states =
            [graph.replace(law.expressions[0], &law.coefficients.ids, first), graph.variable(0)];
        let mut value = written.formula.import(&mut graph, &[&states[..], &places].concat());

        let first_factor = first + law.coefficients.count();
        let mut steady = laws.take_factors(&mut graph, &mut value, first_factor);
        let factors = steady.iter().map(|&id| Factor::new(laws, &graph, id)).collect();
        let others = graph.outer_parts(&[value], |variable| laws.is_steady_place(variable));
        value = graph.replace(value, &others, first_factor + steady.len());
        steady.extend(others);
        let first_timed = first_factor + steady.len();
        let timed = graph.outer_parts(&[value], |variable| variable == time);
        value = graph.replace(value, &timed, first_timed);

        let mut slopes = laws.variable_slopes.clone();
        slopes.resize(first_timed + timed.len(), graph.constant(0.0));
        let slope = graph.derivative(value, &slopes);
        let mut landmarks: Vec<Id> = graph.landmarks(&[value, slope]);
        landmarks.retain(|&mark| !graph.uses_any(&[mark], |variable| variable >= first));
        let uses = |variables: std::ops::Range<usize>| {
            graph.uses_any(&[slope], |variable| variables.contains(&variable))
        };
        Self {
            written: written.clone(),
            value: laws.evaluator(&graph, &[value]),
            with_slope: laws.evaluator(&graph, &[value, slope]),
            uses_state: graph.uses_any(&[value], |variable| variable < first),
            factors,
            slope: Dependence {
                on_u: uses(0..first),
                on_place: uses(first..first_timed),
                on_time: uses(first_timed..usize::MAX),
            },
            steady: Program::new(&graph, &steady),
            timed: Program::new(&graph, &timed),
            first_place: laws.places.start,
            landmarks: laws.evaluator(&graph, &landmarks),
        }
    }

    pub fn is_steady(&self) -> bool {
        self.timed.outputs() == 0
    }

    /// Appends the first steady part at every site, then the second, and so on.
    pub fn append_steady(&self, sites: Sites, out: &mut Vec<f64>, registers: &mut Registers) {
        let input = |variable| sites.input(variable - self.first_place);
        self.steady.append(&input, sites.len(), out, registers);
    }

    /// Appends the parts that use only t.
    pub fn append_timed(&self, time: f64, out: &mut Vec<f64>, workspace: &mut Workspace) {
        self.timed.append(&|_| std::slice::from_ref(&time), 1, out, &mut workspace.registers);
    }
}
