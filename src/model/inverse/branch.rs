//! An increasing branch of a formula y = f(x), and the inverse of the formula on that branch.
//!
//! The branch is found from the formula alone, so the inverse depends neither on the data nor on
//! the rank. Among several branches, the first that reaches beyond x = 0 is taken, or else the
//! last. For example, `w^2` has the branch w ≥ 0.
//!
//! A root is guessed by Hermite interpolation and corrected by two Newton steps. If its residual is
//! then more than round-off, the safeguarded Newton method finds the root instead.

use std::sync::OnceLock;

use super::hermite::{HermiteTable, Knot};
use super::monotonicity::{self, GraphPoint};
use crate::formula::{Formula, Graph, Input, Program, Registers};
use crate::numerics::interval::Interval;
use crate::numerics::newton::Newton;
use crate::numerics::simd::{Kernel, Lanes, SimdLevel, WIDTH, all_finite};

#[derive(Clone, Debug)]
struct BranchPrograms {
    /// Evaluates f.
    value: Program,
    /// Evaluates f and then f'.
    with_slope: Program,
    /// Evaluates the round-off in f, in units of the machine epsilon.
    round_off: Program,
}

impl BranchPrograms {
    fn new(formula: &Formula) -> Self {
        let mut graph = Graph::default();
        let x = graph.variable(0);
        let one = graph.constant(1.0);
        let value = formula.import(&mut graph, &[x]);
        let slope = graph.derivative(value, &[one]);
        let zero = graph.constant(0.0);
        let round_off = graph.round_off(value, &[zero]);
        Self {
            value: Program::new(&graph, &[value]),
            with_slope: Program::new(&graph, &[value, slope]),
            round_off: Program::new(&graph, &[round_off]),
        }
    }
}

#[derive(Clone, Debug)]
pub struct IncreasingBranch {
    programs: BranchPrograms,
    /// The table of first guesses, which is built on the first inversion.
    hermite: OnceLock<HermiteTable>,
    /// Points that bracket the roots. Both `xs` and `ys` increase strictly.
    xs: Vec<f64>,
    ys: Vec<f64>,
    /// The values of x on the branch. They may reach beyond `xs` where f is flat to round-off.
    pub domain: Interval,
}

/// Scratch memory for [`IncreasingBranch::invert`].
#[derive(Default)]
pub struct InverseScratch {
    newton: Newton,
    /// The value of f at each iterate, followed by the slope at each iterate.
    values_and_slopes: Vec<f64>,
}

impl IncreasingBranch {
    /// Returns `None` if the formula increases nowhere.
    pub fn find(formula: &Formula) -> Option<Self> {
        let programs = BranchPrograms::new(formula);
        let mut chosen = None;
        for points in monotonicity::increasing_runs(&programs.with_slope) {
            let branch = Self::from_points(&programs, &points);
            if branch.xs.len() < 2 {
                continue;
            }
            if branch.domain.hi > 0.0 {
                return Some(branch);
            }
            chosen = Some(branch);
        }
        chosen
    }

    /// Among points with the same value, this keeps the point nearest to x = 0. So the inverse of
    /// `exp(w) - 1` at 0 is 0.
    fn from_points(programs: &BranchPrograms, points: &[GraphPoint]) -> Self {
        let mut xs: Vec<f64> = Vec::new();
        let mut ys: Vec<f64> = Vec::new();
        for point in points {
            match (xs.last_mut(), ys.last()) {
                (Some(x), Some(&y)) if point.y == y && point.x.abs() < x.abs() => *x = point.x,
                (_, Some(&y)) if point.y <= y => {}
                _ => {
                    xs.push(point.x);
                    ys.push(point.y);
                }
            }
        }
        let domain = Interval::of(points.iter().map(|point| point.x));
        Self { programs: programs.clone(), hermite: OnceLock::new(), xs, ys, domain }
    }

    /// The values that f takes on the branch.
    pub fn image(&self) -> Interval {
        Interval { lo: self.ys[0], hi: self.ys[self.ys.len() - 1] }
    }

    /// Evaluates f at each x.
    pub fn values(&self, xs: &[f64], ys: &mut [f64], registers: &mut Registers) {
        self.programs.value.run(&|_| xs, ys, registers);
    }

    /// Evaluates f and f' at each x, and writes `out[derivative * stride + x]`.
    pub fn values_and_slopes(
        &self,
        xs: &[f64],
        out: &mut [f64],
        stride: usize,
        registers: &mut Registers,
    ) {
        let input = |_| Input::Varying(xs);
        self.programs.with_slope.run_strided(&input, xs.len(), stride, out, registers);
    }

    /// Solves f(x) = y for each y. A y outside the image gives the nearer end of the branch.
    pub fn invert(
        &self,
        ys: &[f64],
        xs: &mut [f64],
        scratch: &mut InverseScratch,
        registers: &mut Registers,
    ) {
        let hermite = self.hermite.get_or_init(|| self.build_hermite_table());
        if !SimdLevel::current().run(GuessAndCorrect { branch: self, hermite, ys, xs, registers }) {
            self.solve_missing(ys, xs, scratch, registers);
        }
    }

    fn build_hermite_table(&self) -> HermiteTable {
        let registers = &mut Registers::default();
        let ys = HermiteTable::breakpoints();
        let mut xs = vec![f64::NAN; ys.len()];
        self.solve_missing(&ys, &mut xs, &mut InverseScratch::default(), registers);
        let mut round_offs = vec![0.0; ys.len()];
        self.programs.round_off.run(&|_| &xs, &mut round_offs, registers);
        let points =
            monotonicity::evaluate(&self.programs.with_slope, &xs).into_iter().zip(round_offs);
        let knots =
            points.map(|(GraphPoint { x, slope, .. }, round_off)| Knot { x, slope, round_off });
        HermiteTable::new(&ys, &knots.collect::<Vec<_>>())
    }

    /// Solves for each x that is NaN by the safeguarded Newton method. It starts from the linear
    /// interpolant between the two stored points that bracket the root.
    fn solve_missing(
        &self,
        ys: &[f64],
        xs: &mut [f64],
        scratch: &mut InverseScratch,
        registers: &mut Registers,
    ) {
        let InverseScratch { newton, values_and_slopes } = scratch;
        for (index, (&y, x)) in ys.iter().zip(xs.iter_mut()).enumerate() {
            if !x.is_nan() {
                continue;
            }
            let above = self.ys.partition_point(|&known| known <= y);
            let below = above.saturating_sub(1);
            *x = self.xs[below];
            if above < self.ys.len() && self.ys[below] < y {
                let within = Interval { lo: self.xs[below], hi: self.xs[above] };
                let share = (y - self.ys[below]) / (self.ys[above] - self.ys[below]);
                newton.push_to_round_off(index, y, within.lo + share * within.width(), within);
            }
        }
        newton.solve(
            |_, x, f| {
                values_and_slopes.resize(2 * x.len(), 0.0);
                self.programs.with_slope.run(&|_| x, values_and_slopes, registers);
                for (i, f) in f.iter_mut().enumerate() {
                    *f = [values_and_slopes[i], values_and_slopes[x.len() + i]];
                }
            },
            |index, root| xs[index] = root,
        );
    }
}

/// Guesses each x, and corrects it by two simplified Newton steps with the interpolant's slope. An
/// x becomes NaN if its residual after the first step is more than round-off, or if it is off the
/// branch. The kernel returns whether every x was found.
struct GuessAndCorrect<'a> {
    branch: &'a IncreasingBranch,
    hermite: &'a HermiteTable,
    ys: &'a [f64],
    xs: &'a mut [f64],
    registers: &'a mut Registers,
}

impl Kernel for GuessAndCorrect<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> bool {
        const BATCH: usize = 256;
        let Self { branch, hermite, ys, xs, registers } = self;
        let domain = branch.domain;
        let image = branch.image();
        let [mut guesses, mut found, mut slopes, mut tolerances] = [[0.0; BATCH]; 4];
        for (ys, xs) in ys.chunks(BATCH).zip(xs.chunks_mut(BATCH)) {
            let count = ys.len().min(BATCH);
            let (blocks, rest) = ys.as_chunks::<WIDTH>();
            let padded_rest = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0));
            for first in (0..count).step_by(WIDTH) {
                hermite.guess(
                    simd,
                    blocks.get(first / WIDTH).unwrap_or(&padded_rest),
                    &mut guesses[first..],
                    &mut slopes[first..],
                    &mut tolerances[first..],
                );
            }
            let xs = &mut xs[..count];
            let found = &mut found[..count];
            branch.values(&guesses, found, registers);
            for i in 0..count {
                guesses[i] -= (found[i] - ys[i]) * slopes[i];
            }
            branch.values(&guesses, found, registers);
            for i in 0..count {
                let residual = found[i] - ys[i];
                let x = guesses[i] - residual * slopes[i];
                let is_root = (residual.abs() <= tolerances[i])
                    & domain.contains_point(x)
                    & image.contains_point(ys[i]);
                xs[i] = if is_root { x } else { f64::NAN };
            }
        }
        all_finite(xs)
    }
}
