//! A domain's source, S(w, u, x, y, z, t).
//!
//! Its parts that use only position and cell data are evaluated once for each cell, and those that
//! use only t once for many cells.

use super::evaluator::{Evaluator, Workspace};
use super::sites::Sites;
use crate::case::Written;
use crate::formula::{Program, Registers};

/// Its locals are the cell's means of the law's coefficients, the steady parts, and the parts in t.
#[derive(Debug)]
pub struct Source {
    pub written: Written,
    pub value: Evaluator,
    /// S, and then its slope in u.
    pub with_slope: Evaluator,
    pub slope: Dependence,
    pub(super) steady: Program,
    pub(super) timed: Program,
    pub(super) first_place: usize,
    /// Those that are the same in all cells and at all times.
    pub(super) landmarks: Evaluator,
}

/// What an expression changes with.
#[derive(Clone, Copy, Debug)]
pub struct Dependence {
    pub on_u: bool,
    pub on_place: bool,
    pub on_time: bool,
}

impl Source {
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
