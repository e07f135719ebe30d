//! A safeguarded Newton method for many scalar equations f(x) = target, each with an increasing f.
//!
//! Each equation keeps a bracket around its root, and bisects it whenever the Newton step would
//! leave it. The functions are evaluated in one batch, which an equation leaves once it is solved.
//! A root does not depend on which other equations are in the batch.

use crate::numerics::interval::Interval;

/// After this many iterations, every second iteration is a bisection, which ensures convergence.
const PURE_NEWTON_ITERATIONS: u32 = 12;

/// One equation f(x) = target, with the state of its iteration.
#[derive(Clone, Copy, Debug)]
pub struct Equation {
    /// The number by which the caller knows the equation.
    pub index: usize,
    pub target: f64,
    /// The largest residual that counts as round-off.
    pub tolerance: f64,
    /// The lower and the upper bound on the root.
    bracket: [f64; 2],
    /// Whether f has been evaluated at the lower and at the upper end of the bracket.
    is_evaluated: [bool; 2],
}

/// A batch of equations. Its memory is kept from one batch to the next.
#[derive(Default)]
pub struct Newton {
    /// The equations that are not yet solved.
    equations: Vec<Equation>,
    /// The current iterate of each equation.
    x: Vec<f64>,
    /// The pair `[f, f']` at each iterate.
    f: Vec<[f64; 2]>,
}

impl Newton {
    /// Adds an equation whose root is sought in `within`, beginning at `start`. If f does not reach
    /// the target in that interval, the nearer end of the interval counts as the root.
    pub fn push(
        &mut self,
        index: usize,
        target: f64,
        tolerance: f64,
        start: f64,
        within: Interval,
    ) {
        let bracket = [within.lo, within.hi];
        let is_evaluated = [false; 2];
        self.equations.push(Equation { index, target, tolerance, bracket, is_evaluated });
        self.x.push(start.max(within.lo).min(within.hi));
    }

    /// Adds an equation like [`Self::push`], with the round-off in the target as its tolerance.
    pub fn push_to_round_off(&mut self, index: usize, target: f64, start: f64, within: Interval) {
        self.push(index, target, 2.0 * f64::EPSILON * target.abs(), start, within);
    }

    /// Solves all equations, and leaves the batch empty.
    ///
    /// `evaluate` takes the unsolved equations and their iterates, and writes `[f, f']` for each.
    /// `solved` takes the index and the root of an equation. The root is NaN if f was NaN. A start
    /// that solves its equation exactly is returned with the same bits.
    pub fn solve(
        &mut self,
        mut evaluate: impl FnMut(&[Equation], &[f64], &mut [[f64; 2]]),
        mut solved: impl FnMut(usize, f64),
    ) {
        let mut iteration = 0;
        while !self.equations.is_empty() {
            self.f.resize(self.x.len(), [0.0; 2]);
            evaluate(&self.equations, &self.x, &mut self.f);
            let mut unsolved = 0;
            for i in 0..self.equations.len() {
                let mut equation = self.equations[i];
                match equation.iterate(self.x[i], self.f[i], iteration) {
                    Iterate::Root(root) => solved(equation.index, root),
                    Iterate::Next(x) => {
                        self.equations[unsolved] = equation;
                        self.x[unsolved] = x;
                        unsolved += 1;
                    }
                }
            }
            self.equations.truncate(unsolved);
            self.x.truncate(unsolved);
            iteration += 1;
        }
    }
}

/// The result of one iteration on one equation.
enum Iterate {
    Root(f64),
    /// The point at which f is to be evaluated next.
    Next(f64),
}

impl Equation {
    /// Narrows the bracket with f and f' at `x`, and chooses the next point.
    fn iterate(&mut self, x: f64, [value, slope]: [f64; 2], iteration: u32) -> Iterate {
        let residual = value - self.target;
        if residual == 0.0 {
            return Iterate::Root(x);
        }
        if residual.is_nan() {
            return Iterate::Root(f64::NAN);
        }
        let near_end = usize::from(residual > 0.0);
        let far_end = 1 - near_end;
        self.bracket[near_end] = x;
        self.is_evaluated[near_end] = true;
        let [lo, hi] = self.bracket;

        let has_usable_slope = slope > 0.0 && slope.is_finite();
        let next = if has_usable_slope { x - residual / slope } else { f64::NAN };
        if residual.abs() <= self.tolerance || (next - x).abs() <= 2.0 * f64::EPSILON * x.abs() {
            return Iterate::Root(if lo <= next && next <= hi { next } else { x });
        }
        let allows_newton = iteration < PURE_NEWTON_ITERATIONS || iteration.is_multiple_of(2);
        if lo < next && next < hi && allows_newton {
            return Iterate::Next(next);
        }
        // The target may lie beyond the far end, which one evaluation there shows.
        if !self.is_evaluated[far_end] && lo < hi {
            return Iterate::Next(self.bracket[far_end]);
        }
        // Bisection alternates between halving the width and halving the number of floats.
        let middle = if iteration % 4 < 2 { lo.midpoint(hi) } else { middle_float(lo, hi) };
        if lo < middle && middle < hi { Iterate::Next(middle) } else { Iterate::Root(x) }
    }
}

/// The float with as many floats between it and `lo` as between it and `hi`. Bisection at this
/// point finds a root of any size in 64 steps.
pub fn middle_float(lo: f64, hi: f64) -> f64 {
    let ordinal =
        |x: f64| if x < 0.0 { -(x.abs().to_bits() as i64) } else { x.abs().to_bits() as i64 };
    let middle = ordinal(lo).midpoint(ordinal(hi));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}
