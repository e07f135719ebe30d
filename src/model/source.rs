//! A domain's source, S(w, u, x, y, z, t).
//!
//! Its parts that use only position and cell data are evaluated once for each cell, and those that
//! use only t once for many cells.

use super::evaluator::{Evaluator, Workspace};
use super::interval::Interval;
use super::laws::Laws;
use super::samples;
use super::sites::Sites;
use crate::case::Written;
use crate::formula::{Id, Program, Registers};

/// The gaps of the uniform grid on which the slope is sampled.
const GRID: u32 = 64;
/// A slope that changes in time is sampled at every step, and so only this many gaps apart.
const STRIDE_IN_TIME: usize = 8;

/// Its locals are the cell's means of the law's coefficients, the steady parts, and the parts in t.
#[derive(Debug)]
pub struct Source {
    pub written: Written,
    pub value: Evaluator,
    /// S, and then its slope in u.
    pub with_slope: Evaluator,
    pub slope: Dependence,
    steady: Program,
    timed: Program,
    first_place: usize,
    /// Those that are the same in all cells and at all times.
    landmarks: Evaluator,
}

/// What an expression changes with.
#[derive(Clone, Copy, Debug)]
pub struct Dependence {
    pub on_u: bool,
    pub on_place: bool,
    pub on_time: bool,
}

impl Source {
    pub(super) fn new(laws: &mut Laws, domain: usize, written: &Written) -> Self {
        let (places, time, first) = (laws.place_variables(), laws.time(), laws.places.end);
        let (law, mut graph) = (&laws.domains[domain], laws.graph.clone());
        let states =
            [graph.replace(law.expressions[0], &law.coefficients.ids, first), graph.variable(0)];
        let mut value = written.formula.import(&mut graph, &[&states[..], &places].concat());

        let steady = graph
            .outer_parts(&[value], |variable| laws.places.contains(&variable) && variable != time);
        let first_timed = first + law.coefficients.count() + steady.len();
        value = graph.replace(value, &steady, first_timed - steady.len());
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

impl Laws {
    pub fn sources(&self) -> impl Iterator<Item = &Source> + Clone {
        self.domains.iter().filter_map(|law| law.source.as_deref())
    }

    /// The u at which the slopes of the sources are sampled: a grid, and beside each of their landmarks.
    pub fn source_nodes(&self, range: Interval) -> Vec<f64> {
        let grid: Vec<f64> = range.grid(GRID).chain([range.hi]).collect();
        let workspace = &mut Workspace::default();
        let marks = self
            .sources()
            .flat_map(|source| samples::landmarks_in(&source.landmarks, &grid, &[], workspace));
        let stride =
            if self.sources().any(|source| source.slope.on_time) { STRIDE_IN_TIME } else { 1 };
        let mut nodes: Vec<f64> = marks.chain(grid.iter().copied().step_by(stride)).collect();
        nodes.sort_by(f64::total_cmp);
        nodes.dedup();
        nodes
    }
}
