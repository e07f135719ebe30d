//! Finds the intervals on which a function y = f(x) increases.
//!
//! The function is sampled on a geometric grid of both signs, and the ends of each interval are
//! then located by bisection. Each `program` here evaluates f and then f'.

use crate::formula::{Program, Registers};
use crate::numerics::newton::middle_float;

/// The grid covers |x| from 2^-OCTAVES to 2^OCTAVES, and also has x = 0.
const OCTAVES: i32 = 200;
const POINTS_PER_OCTAVE: i32 = 8;

/// The value and the slope of the function at one point.
#[derive(Clone, Copy, Debug)]
pub struct GraphPoint {
    pub x: f64,
    pub y: f64,
    pub slope: f64,
}

impl GraphPoint {
    /// Whether the point may lie on an increasing part. A slope that is NaN does not rule that out.
    fn rises(self) -> bool {
        self.y.is_finite() && (self.slope >= 0.0 || self.slope.is_nan())
    }
}

pub fn evaluate(program: &Program, xs: &[f64]) -> Vec<GraphPoint> {
    let mut out = vec![0.0; 2 * xs.len()];
    program.run(&|_| xs, &mut out, &mut Registers::default());
    let point = |(i, &x)| GraphPoint { x, y: out[i], slope: out[xs.len() + i] };
    xs.iter().enumerate().map(point).collect()
}

/// The samples of each interval on which the function increases, indexed `[interval][point]` and in
/// order of x. An interval may have fewer than two points.
pub fn increasing_runs(program: &Program) -> Vec<Vec<GraphPoint>> {
    let steps = -OCTAVES * POINTS_PER_OCTAVE..=OCTAVES * POINTS_PER_OCTAVE;
    let sizes = steps.map(|step| libm::exp2(f64::from(step) / f64::from(POINTS_PER_OCTAVE)));
    let grid: Vec<f64> = sizes.clone().rev().map(|x| -x).chain([0.0]).chain(sizes).collect();
    let grid = evaluate(program, &grid);

    let mut runs = Vec::new();
    let mut run = Vec::from_iter(grid[0].rises().then_some(grid[0]));
    for pair in grid.windows(2) {
        let a = pair[0];
        let b = pair[1];
        if a.rises() {
            if b.rises() && b.y >= a.y {
                run.push(b);
                continue;
            }
            let approach = bisect_to_end(program, a, b.x);
            // A drop between two rising points is either a pole or round-off.
            let is_pole =
                approach.last().is_some_and(|end| end.slope > 1e6 * a.slope && end.y > a.y);
            if b.rises() && !is_pole {
                run.push(b);
                continue;
            }
            run.extend(approach);
        }
        if b.rises() {
            runs.push(run);
            run = bisect_to_end(program, b, a.x).into_iter().rev().chain([b]).collect();
        }
    }
    runs.push(run);
    runs
}

/// Bisects for the end of the increasing interval that contains `inside`, in the direction of
/// `outside`. Returns the points that were found inside, each nearer to that end than the last.
fn bisect_to_end(program: &Program, mut inside: GraphPoint, mut outside: f64) -> Vec<GraphPoint> {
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
