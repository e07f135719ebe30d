//! The stretch on which a formula of one variable increases, and the inverse on it.
//!
//! The stretch is found from the formula alone, so the inverse depends neither on the data nor on
//! the rank. Of several stretches, the first that reaches past zero is taken: `w^2` has w ≥ 0.

use super::interval::Interval;
use super::newton::{Newton, middle_float};
use crate::formula::{Formula, Graph, Program, Registers};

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

#[derive(Clone, Debug)]
pub struct Branch {
    /// The formula and its slope.
    program: Program,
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
        let program = Program::new(&graph, &[value, slope]);

        let steps = -OCTAVES * POINTS_PER_OCTAVE..=OCTAVES * POINTS_PER_OCTAVE;
        let sizes = steps.map(|step| libm::exp2(f64::from(step) / f64::from(POINTS_PER_OCTAVE)));
        let grid: Vec<f64> = sizes.clone().rev().map(|x| -x).chain([0.0]).chain(sizes).collect();
        let stretches = stretches(&program, &evaluate(&program, &grid));
        let mut branches = stretches.iter().map(|points| Self::tabulate(&program, points));
        let mut chosen = None;
        for branch in branches.by_ref().filter(|branch| branch.xs.len() > 1) {
            if chosen.insert(branch).span.hi > 0.0 {
                break;
            }
        }
        chosen
    }

    /// Of points with one value, keeps the one nearest to zero: `exp(w) - 1` gives back 0 for 0.
    fn tabulate(program: &Program, points: &[Point]) -> Self {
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
        Self { program: program.clone(), xs, ys, span }
    }

    /// The values that the formula takes on the stretch.
    pub fn image(&self) -> Interval {
        Interval { lo: self.ys[0], hi: self.ys[self.ys.len() - 1] }
    }

    pub fn value(&self, x: f64, registers: &mut Registers) -> f64 {
        let (x, mut out) = ([x], [0.0; 2]);
        self.program.run(&|_| &x, &mut out, registers);
        out[0]
    }

    /// Solves formula(x) = y for each y. A y outside the image gives the nearer end.
    pub fn invert(
        &self,
        ys: &[f64],
        xs: &mut [f64],
        scratch: &mut InverseScratch,
        registers: &mut Registers,
    ) {
        let InverseScratch { newton, planes } = scratch;
        for (index, (&y, x)) in ys.iter().zip(xs.iter_mut()).enumerate() {
            let above = self.ys.partition_point(|&known| known <= y);
            let below = above.saturating_sub(1);
            *x = self.xs[below];
            if above < self.ys.len() && self.ys[below] < y {
                let within = Interval { lo: self.xs[below], hi: self.xs[above] };
                let share = (y - self.ys[below]) / (self.ys[above] - self.ys[below]);
                newton.push(
                    index,
                    y,
                    2.0 * f64::EPSILON * y.abs(),
                    within.lo + share * within.width(),
                    within,
                );
            }
        }
        newton.solve(
            |_, x, f| {
                planes.resize(2 * x.len(), 0.0);
                self.program.run(&|_| x, planes, registers);
                for (i, f) in f.iter_mut().enumerate() {
                    *f = [planes[i], planes[x.len() + i]];
                }
            },
            |index, root| xs[index] = root,
        );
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
