//! The stretch on which a formula of one variable increases, and the inverse on it.
//!
//! The stretch is found from the formula alone, so the inverse depends neither on the data nor on
//! the rank. Of several stretches, the first that reaches past zero is taken: `w^2` has w ≥ 0.

use std::sync::OnceLock;

use crate::formula::{Formula, Graph, Program, Registers};
use crate::model::inverse::hermite::{Knot, Pieces};
use crate::numerics::interval::Interval;
use crate::numerics::newton::{Newton, middle_float};
use crate::numerics::simd::{Kernel, Lanes, SimdLevel, WIDTH, all_finite};

/// The table covers sizes from 2^-OCTAVES to 2^OCTAVES.
const OCTAVES: i32 = 200;
const POINTS_PER_OCTAVE: i32 = 8;

#[derive(Clone, Copy, Debug)]
struct Point {
    x: f64,
    y: f64,
    slope: f64,
}

impl Point {
    fn rises(self) -> bool {
        self.y.is_finite() && (self.slope >= 0.0 || self.slope.is_nan())
    }
}

/// The formula, the same with its slope, and its round-off.
#[derive(Clone, Debug)]
struct Programs {
    value: Program,
    with_slope: Program,
    round_off: Program,
}

#[derive(Clone, Debug)]
pub struct Branch {
    programs: Programs,
    pieces: OnceLock<Pieces>,
    /// Both increase strictly.
    xs: Vec<f64>,
    ys: Vec<f64>,
    /// The stretch. It may reach past `xs` where the formula is flat to round-off.
    pub span: Interval,
}

impl Branch {
    /// `None` if the formula increases nowhere.
    pub fn find(formula: &Formula) -> Option<Self> {
        let mut graph = Graph::default();
        let (x, one) = (graph.variable(0), graph.constant(1.0));
        let value = formula.import(&mut graph, &[x]);
        let slope = graph.derivative(value, &[one]);
        let zero = graph.constant(0.0);
        let round_off = graph.round_off(value, &[zero]);
        let [value, with_slope, round_off] =
            [&[value][..], &[value, slope], &[round_off]].map(|roots| Program::new(&graph, roots));
        let programs = Programs { value, with_slope, round_off };
        let program = &programs.with_slope;

        let steps = -OCTAVES * POINTS_PER_OCTAVE..=OCTAVES * POINTS_PER_OCTAVE;
        let sizes = steps.map(|step| libm::exp2(f64::from(step) / f64::from(POINTS_PER_OCTAVE)));
        let grid: Vec<f64> = sizes.clone().rev().map(|x| -x).chain([0.0]).chain(sizes).collect();
        let stretches = stretches(program, &evaluate(program, &grid));
        let mut branches = stretches.iter().map(|points| Self::tabulate(&programs, points));
        let mut chosen = None;
        for branch in branches.by_ref().filter(|branch| branch.xs.len() > 1) {
            if chosen.insert(branch).span.hi > 0.0 {
                break;
            }
        }
        chosen
    }

    /// Of points with one value, keeps the one nearest to zero: `exp(w) - 1` gives back 0 for 0.
    fn tabulate(programs: &Programs, points: &[Point]) -> Self {
        let (mut xs, mut ys) = (Vec::<f64>::new(), Vec::<f64>::new());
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
        let span = Interval::of(points.iter().map(|point| point.x));
        Self { programs: programs.clone(), pieces: OnceLock::new(), xs, ys, span }
    }

    /// The values that the formula takes on the stretch.
    pub fn image(&self) -> Interval {
        Interval { lo: self.ys[0], hi: self.ys[self.ys.len() - 1] }
    }

    pub fn values(&self, xs: &[f64], ys: &mut [f64], registers: &mut Registers) {
        self.programs.value.run(&|_| xs, ys, registers);
    }

    /// Solves formula(x) = y for each y. A y outside the image gives the nearer end.
    pub fn invert(
        &self,
        ys: &[f64],
        xs: &mut [f64],
        scratch: &mut InverseScratch,
        registers: &mut Registers,
    ) {
        let pieces = self.pieces.get_or_init(|| self.cut_into_pieces());
        if !SimdLevel::current().run(Polish { branch: self, pieces, ys, xs, registers }) {
            self.search(ys, xs, scratch, registers);
        }
    }

    fn cut_into_pieces(&self) -> Pieces {
        let (ys, registers) = (Pieces::values(), &mut Registers::default());
        let (mut xs, mut noises) = (vec![f64::NAN; ys.len()], vec![0.0; ys.len()]);
        self.search(&ys, &mut xs, &mut InverseScratch::default(), registers);
        self.programs.round_off.run(&|_| &xs, &mut noises, registers);
        let points = evaluate(&self.programs.with_slope, &xs).into_iter().zip(noises);
        let knots = points.map(|(Point { x, slope, .. }, noise)| Knot { x, slope, noise });
        Pieces::new(&ys, &knots.collect::<Vec<_>>())
    }

    /// Solves for each x that is NaN, within a bracket.
    fn search(
        &self,
        ys: &[f64],
        xs: &mut [f64],
        scratch: &mut InverseScratch,
        registers: &mut Registers,
    ) {
        let InverseScratch { newton, planes } = scratch;
        for (index, (&y, x)) in
            ys.iter().zip(xs.iter_mut()).enumerate().filter(|(_, (_, x))| x.is_nan())
        {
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
                planes.resize(2 * x.len(), 0.0);
                self.programs.with_slope.run(&|_| x, planes, registers);
                for (i, f) in f.iter_mut().enumerate() {
                    *f = [planes[i], planes[x.len() + i]];
                }
            },
            |index, root| xs[index] = root,
        );
    }
}

/// Guesses each x and corrects it twice. It becomes NaN unless the second correction is for round-off
/// alone. Tells whether none has.
struct Polish<'a> {
    branch: &'a Branch,
    pieces: &'a Pieces,
    ys: &'a [f64],
    xs: &'a mut [f64],
    registers: &'a mut Registers,
}

impl Kernel for Polish<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) -> bool {
        const BATCH: usize = 256;
        let Self { branch, pieces, ys, xs, registers } = self;
        let (span, image) = (branch.span, branch.image());
        let [mut guesses, mut found, mut slopes, mut tolerances] = [[0.0; BATCH]; 4];
        for (ys, xs) in ys.chunks(BATCH).zip(xs.chunks_mut(BATCH)) {
            let (count, (blocks, rest)) = (ys.len().min(BATCH), ys.as_chunks::<WIDTH>());
            let last = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0));
            for first in (0..count).step_by(WIDTH) {
                let out = [&mut guesses[first..], &mut slopes[first..], &mut tolerances[first..]];
                pieces.guess(simd, blocks.get(first / WIDTH).unwrap_or(&last), out);
            }
            let (xs, found) = (&mut xs[..count], &mut found[..count]);
            branch.values(&guesses, found, registers);
            for i in 0..count {
                guesses[i] -= (found[i] - ys[i]) * slopes[i];
            }
            branch.values(&guesses, found, registers);
            for i in 0..count {
                let residual = found[i] - ys[i];
                let x = guesses[i] - residual * slopes[i];
                let holds = (residual.abs() <= tolerances[i]) & span.holds(x) & image.holds(ys[i]);
                xs[i] = if holds { x } else { f64::NAN };
            }
        }
        all_finite(xs)
    }
}

#[derive(Default)]
pub struct InverseScratch {
    newton: Newton,
    planes: Vec<f64>,
}

fn evaluate(program: &Program, xs: &[f64]) -> Vec<Point> {
    let mut out = vec![0.0; 2 * xs.len()];
    program.run(&|_| xs, &mut out, &mut Registers::default());
    let point = |(i, &x)| Point { x, y: out[i], slope: out[xs.len() + i] };
    xs.iter().enumerate().map(point).collect()
}

/// Splits a grid into the stretches on which the formula increases, each followed to its ends.
fn stretches(program: &Program, grid: &[Point]) -> Vec<Vec<Point>> {
    let mut stretches = vec![Vec::from_iter(grid[0].rises().then_some(grid[0]))];
    for pair in grid.windows(2) {
        let (a, b) = (pair[0], pair[1]);
        let last = stretches.len() - 1;
        if a.rises() && !(b.rises() && b.y >= a.y) {
            let approach = approach(program, a, b.x);
            // A fall between two rising points is either a pole or round-off.
            let is_pole =
                approach.last().is_some_and(|end| end.slope > 1e6 * a.slope && end.y > a.y);
            if b.rises() && !is_pole {
                stretches[last].push(b);
                continue;
            }
            stretches[last].extend(approach);
        } else if a.rises() {
            stretches[last].push(b);
            continue;
        }
        if b.rises() {
            stretches.push(approach(program, b, a.x).into_iter().rev().chain([b]).collect());
        }
    }
    stretches
}

/// Points of the stretch that holds `inside`, ever nearer to its end on the way to `outside`.
fn approach(program: &Program, mut inside: Point, mut outside: f64) -> Vec<Point> {
    let mut points = Vec::new();
    loop {
        let x = middle_float(inside.x, outside);
        if x == inside.x || x == outside {
            return points;
        }
        let point = evaluate(program, &[x])[0];
        if point.rises() && (point.y == inside.y || (point.y > inside.y) == (x > inside.x)) {
            points.push(point);
            inside = point;
        } else {
            outside = x;
        }
    }
}
