//! Solves many equations f(x) = target at once, for increasing f, by bracketed Newton steps.
//!
//! The functions are evaluated in blocks, and solved equations leave the block. A root does not
//! depend on which other equations are solved with it.

use crate::numerics::interval::Interval;

#[derive(Clone, Copy, Debug)]
pub struct Equation {
    /// The caller's number for it.
    pub index: usize,
    pub target: f64,
    /// A residual this small is round-off.
    pub tolerance: f64,
    bracket: [f64; 2],
    /// Whether f has been evaluated at each end of the bracket.
    seen: [bool; 2],
}

/// The equations, and scratch memory that is kept from one batch to the next.
#[derive(Default)]
pub struct Newton {
    equations: Vec<Equation>,
    x: Vec<f64>,
    /// f and f' at each x.
    f: Vec<[f64; 2]>,
}

/// After this many steps, every other one halves the bracket.
const FREE_STEPS: u32 = 12;

impl Newton {
    /// A target beyond f's values on the bracket gives the nearer end.
    pub fn push(
        &mut self,
        index: usize,
        target: f64,
        tolerance: f64,
        start: f64,
        within: Interval,
    ) {
        let (bracket, seen) = ([within.lo, within.hi], [false; 2]);
        self.equations.push(Equation { index, target, tolerance, bracket, seen });
        self.x.push(start.max(within.lo).min(within.hi));
    }

    /// The same, with the round-off in the target as the tolerance.
    pub fn push_to_round_off(&mut self, index: usize, target: f64, start: f64, within: Interval) {
        self.push(index, target, 2.0 * f64::EPSILON * target.abs(), start, within);
    }

    /// `evaluate` gives f and f' for each open equation at its x. `solved` takes an equation's
    /// index and root. A start that solves its equation exactly comes back with the same bits.
    pub fn solve(
        &mut self,
        mut evaluate: impl FnMut(&[Equation], &[f64], &mut [[f64; 2]]),
        mut solved: impl FnMut(usize, f64),
    ) {
        let mut iteration = 0;
        while !self.equations.is_empty() {
            self.f.resize(self.x.len(), [0.0; 2]);
            evaluate(&self.equations, &self.x, &mut self.f);
            let mut open = 0;
            for i in 0..self.equations.len() {
                let mut equation = self.equations[i];
                match equation.step(self.x[i], self.f[i], iteration) {
                    Step::Root(root) => solved(equation.index, root),
                    Step::Try(x) => {
                        (self.equations[open], self.x[open]) = (equation, x);
                        open += 1;
                    }
                }
            }
            self.equations.truncate(open);
            self.x.truncate(open);
            iteration += 1;
        }
    }
}

enum Step {
    Root(f64),
    Try(f64),
}

impl Equation {
    fn step(&mut self, x: f64, [value, slope]: [f64; 2], iteration: u32) -> Step {
        let residual = value - self.target;
        if residual == 0.0 {
            return Step::Root(x);
        }
        if residual.is_nan() {
            return Step::Root(f64::NAN);
        }
        let near = usize::from(residual > 0.0);
        (self.bracket[near], self.seen[near]) = (x, true);
        let [lo, hi] = self.bracket;
        let usable = slope > 0.0 && slope.is_finite();
        let next = if usable { x - residual / slope } else { f64::NAN };
        if residual.abs() <= self.tolerance || (next - x).abs() <= 2.0 * f64::EPSILON * x.abs() {
            return Step::Root(if lo <= next && next <= hi { next } else { x });
        }
        if lo < next && next < hi && (iteration < FREE_STEPS || iteration.is_multiple_of(2)) {
            return Step::Try(next);
        }
        if !self.seen[1 - near] && lo < hi {
            return Step::Try(self.bracket[1 - near]);
        }
        let middle = if iteration % 4 < 2 { lo.midpoint(hi) } else { middle_float(lo, hi) };
        if lo < middle && middle < hi { Step::Try(middle) } else { Step::Root(x) }
    }
}

/// The float with as many floats between it and `lo` as between it and `hi`. Halving this way
/// finds a root of any size in 64 steps.
pub fn middle_float(lo: f64, hi: f64) -> f64 {
    let rank =
        |x: f64| if x < 0.0 { -(x.abs().to_bits() as i64) } else { x.abs().to_bits() as i64 };
    let middle = rank(lo).midpoint(rank(hi));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}
