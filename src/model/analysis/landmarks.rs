//! Locates the zeros of *landmarks* by bisection. A landmark is a part of a formula, such as a sum
//! or the difference in a comparison, at whose zero the formula may change abruptly.

use crate::model::law::{Evaluator, Parameters, Workspace};

/// At most this many zeros are located.
const MAX_ZEROS: usize = 2000;
/// The bracket of each zero is halved this many times.
const BISECTIONS: usize = 48;

/// An interval of u across which one landmark changes sign.
struct Bracket {
    landmark: usize,
    /// Whether the landmark is positive at the upper end.
    increases: bool,
    lo: f64,
    hi: f64,
}

/// Four states for every change of sign of a landmark on `grid`, in increasing order. Two of them
/// lie close to the zero on each side.
pub fn bracket_zeros(
    landmarks: &Evaluator,
    grid: &[f64],
    parameters: &[f64],
    workspace: &mut Workspace,
) -> Vec<[f64; 4]> {
    // The values are indexed `[landmark][state]`.
    let mut values = Vec::new();
    landmarks.run_at(grid, Parameters::Same(parameters), &mut values, workspace);
    let mut brackets = Vec::new();
    for (landmark, values) in values.chunks(grid.len()).enumerate() {
        let crosses =
            |&i: &usize| values[i - 1].min(values[i]) < 0.0 && values[i - 1].max(values[i]) > 0.0;
        for i in (1..grid.len()).filter(crosses) {
            brackets.push(Bracket {
                landmark,
                increases: values[i] > 0.0,
                lo: grid[i - 1],
                hi: grid[i],
            });
        }
    }
    if brackets.is_empty() {
        return Vec::new();
    }
    brackets.truncate(MAX_ZEROS);
    for _ in 0..BISECTIONS {
        let middles: Vec<f64> = brackets.iter().map(|b| b.lo.midpoint(b.hi)).collect();
        landmarks.run_at(&middles, Parameters::Same(parameters), &mut values, workspace);
        for (i, bracket) in brackets.iter_mut().enumerate() {
            let is_positive = values[bracket.landmark * middles.len() + i] > 0.0;
            if is_positive == bracket.increases {
                bracket.hi = middles[i];
            } else {
                bracket.lo = middles[i];
            }
        }
    }
    // An end of a bracket may be the zero itself, which a strict comparison leaves out. So one more
    // state is added beyond each end.
    let first = grid[0];
    let last = grid[grid.len() - 1];
    let around = |Bracket { lo, hi, .. }| {
        let margin = 16.0 * f64::EPSILON * lo.abs().max(last - first);
        [(lo - margin).max(first), lo, hi, (hi + margin).min(last)]
    };
    brackets.into_iter().map(around).collect()
}
