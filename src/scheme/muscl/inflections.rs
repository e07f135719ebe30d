//! Whether a flux is convex or concave along every normal and at every color, and where it is not.

use crate::model::{CurveId, SlopeTable};
use crate::numerics::interval::Interval;
use crate::scheme::tile::class::Class;

/// A speed has turned once it has gone back by this share of its greatest size.
const REVERSAL: f64 = 1e-6;
/// A flux whose inflection points move with the normal or the color is taken to have at least this many.
const MOVING_INFLECTIONS: f64 = 6.0;

/// A curve's slope at each node of the `surveys`.
fn slopes(surveys: &[SlopeTable], curve: CurveId) -> impl DoubleEndedIterator<Item = f64> + Clone {
    surveys.iter().flat_map(move |survey| survey.columns[curve].slopes.iter().copied())
}

fn varies(surveys: &[SlopeTable], curve: CurveId) -> bool {
    slopes(surveys, curve).zip(slopes(surveys, curve).skip(1)).any(|(a, b)| a != b)
}

/// True if W is affine, and the slope of each flux curve is a + b h(u) for one monotone h. Every
/// blend of them is then monotone too. The `surveys` are in order of u.
fn is_convex(class: &Class, surveys: &[SlopeTable]) -> bool {
    let slopes = |curve: CurveId| slopes(surveys, curve);
    // A slope, moved and stretched to go from 0 to 1.
    let shape = |curve: usize| {
        let [first, last] =
            [slopes(curve).next(), slopes(curve).next_back()].map(Option::unwrap_or_default);
        slopes(curve).map(move |slope| (slope - first) / (last - first))
    };
    if class.is_curved() {
        return false;
    }
    let mut curves = class.curves.iter().copied().filter(|&curve| varies(surveys, curve));
    curves.next().is_none_or(|h| {
        shape(h).zip(shape(h).skip(1)).all(|(a, b)| a <= b + 1e-9)
            && curves.all(|other| shape(other).zip(shape(h)).all(|(a, b)| (a - b).abs() <= 1e-9))
    })
}

/// The inflection points of a flux as a function of w, along any normal and at any color.
#[derive(Default)]
pub struct Inflections {
    /// Intervals of u that hold them, in order. It is all of u if they move with the normal or the color.
    spans: Vec<Interval>,
    /// About the change of u from one to the next.
    pub spacing: f64,
}

impl Inflections {
    pub fn of(class: &Class, surveys: &[SlopeTable]) -> Self {
        let nodes: Vec<f64> = surveys.iter().flat_map(|survey| &survey.nodes).copied().collect();
        let width = nodes[nodes.len() - 1] - nodes[0];
        let everywhere = |spacing| Self { spans: vec![Interval::ENTIRE], spacing };
        if class.mixture.is_some() {
            return everywhere(width / MOVING_INFLECTIONS);
        }
        if is_convex(class, surveys) {
            return Self::default();
        }
        // The speed of each flux curve with each γ. The reciprocal of the speed in a blend of the γ is a
        // blend of the reciprocals.
        let (fluxes, gammas) = class.curves.split_at(class.terms);
        let (mut found, mut trends) = (Vec::new(), Interval::EMPTY);
        for &flux in fluxes.iter().filter(|&&flux| class.is_curved() || varies(surveys, flux)) {
            let over = |gamma| {
                slopes(surveys, flux).zip(slopes(surveys, gamma)).map(|(f, w)| f / w).collect()
            };
            let affine =
                class.has_affine_gamma.then(|| slopes(surveys, flux).collect::<Vec<f64>>());
            for speeds in gammas.iter().copied().map(over).chain(affine) {
                trends = trends.hull(Interval::point(speeds[speeds.len() - 1] - speeds[0]));
                found.push(Self::at(&extrema(&nodes, &speeds), width));
            }
        }
        let is_monotone =
            found.iter().all(Self::is_empty) && (trends.lo >= 0.0 || trends.hi <= 0.0);
        if found.len() == 1 || (fluxes.len() == 1 && is_monotone) {
            return found.swap_remove(0);
        }
        everywhere(found.iter().map(|one| one.spacing).fold(width / MOVING_INFLECTIONS, f64::min))
    }

    /// `width` is that of the range. Points that crowd into a small part of it are closer than it suggests.
    fn at(extrema: &[[Interval; 2]], width: f64) -> Self {
        let count = extrema.len() as f64;
        let spacing = match extrema {
            [[first, _], .., [_, last]] => {
                (width / count).min(2.0 * first.hull(*last).width() / (count - 1.0))
            }
            _ => width,
        };
        Self { spans: extrema.concat(), spacing }
    }

    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    /// Whether one may lie among these states.
    pub fn meet(&self, states: Interval) -> bool {
        let first = self.spans.partition_point(|span| span.hi < states.lo);
        self.spans.get(first).is_some_and(|span| span.lo <= states.hi)
    }
}

/// For each inner extremum of a function with these `values` at the `nodes`, the gaps in which it begins
/// and ends. A piecewise-linear flux has a whole segment between them, along which it does not bend.
fn extrema(nodes: &[f64], values: &[f64]) -> Vec<[Interval; 2]> {
    let finite = values.iter().filter(|value| value.is_finite());
    let tolerance = REVERSAL * finite.fold(0.0, |most: f64, value| most.max(value.abs()));
    // The direction in which the values go, and the node at which they have gone farthest.
    let (mut direction, mut farthest, mut found) = (0.0, 0, Vec::new());
    for (node, &value) in values.iter().enumerate() {
        let change = value - values[farthest];
        if change.abs() > tolerance {
            if change * direction < 0.0 {
                found.push(
                    [farthest, node].map(|end| Interval { lo: nodes[end - 1], hi: nodes[end] }),
                );
            }
            (direction, farthest) = (change.signum(), node);
        }
    }
    found
}
