//! The numerical flux of one contact.
//!
//! All fluxes here go from the *first* cell of the contact to the *second*. The states of these
//! cells are a and b, and their normal fluxes are φ₁ and φ₂.

use crate::numerics::interval::Interval;
use crate::scheme::riemann::SonicPoint;

/// The state on one side of a contact, and that side's flux at the state.
#[derive(Clone, Copy)]
pub struct SideState {
    pub u: f64,
    pub flux: f64,
}

/// A point on each of the two fluxes. The connection takes the two points for the same state.
#[derive(Clone, Copy, Debug)]
pub struct Knot {
    pub first: SonicPoint,
    pub second: SonicPoint,
}

#[derive(Clone, Debug)]
pub enum Rule {
    /// The flux is φ₁(a), held within the values that the second side can pass on.
    FromFirst(Interval),
    /// The flux is φ₂(b), held within the values that the first side can pass on.
    FromSecond(Interval),
    /// The flux is the median of φ₁(a), φ₂(b) and this value.
    Median(f64),
    /// The flux is the lesser of the demand of the first side and the supply of the second.
    Maxima(Knot),
    /// The mirror image of [`Self::Maxima`].
    Minima(Knot),
    /// The flux is the common value of Godunov's fluxes g₁(a, p) and g₂(p, b). The knots are in
    /// order of u, and hold all extrema of both fluxes.
    Knots(Box<[Knot]>),
}

impl Rule {
    #[inline(always)]
    pub fn flux(&self, a: SideState, b: SideState, scratch: &mut Vec<f64>) -> f64 {
        let below =
            |side: SideState, at: SonicPoint| if side.u < at.u { side.flux } else { at.flux };
        let above =
            |side: SideState, at: SonicPoint| if side.u < at.u { at.flux } else { side.flux };
        match self {
            Self::FromFirst(values) => values.clamp(a.flux),
            Self::FromSecond(values) => values.clamp(b.flux),
            Self::Median(value) => Interval::of([a.flux, b.flux]).clamp(*value),
            Self::Maxima(knot) => below(a, knot.first).min(above(b, knot.second)),
            Self::Minima(knot) => above(a, knot.first).max(below(b, knot.second)),
            Self::Knots(knots) => common_value(knots, a, b, scratch),
        }
    }
}

/// As p grows, g₁(a, p) falls and g₂(p, b) rises, and between two knots only one of them changes.
/// So their common value is the greatest of the lesser of the two, over the knots.
fn common_value(knots: &[Knot], a: SideState, b: SideState, lesser: &mut Vec<f64>) -> f64 {
    lesser.clear();
    lesser.resize(knots.len(), 0.0);

    let split = knots.partition_point(|knot| knot.first.u < a.u);
    let mut g = a.flux;
    for index in split..knots.len() {
        g = g.min(knots[index].first.flux);
        lesser[index] = g;
    }
    g = a.flux;
    for index in (0..split).rev() {
        g = g.max(knots[index].first.flux);
        lesser[index] = g;
    }

    let split = knots.partition_point(|knot| knot.second.u < b.u);
    g = b.flux;
    for index in split..knots.len() {
        g = g.max(knots[index].second.flux);
        lesser[index] = lesser[index].min(g);
    }
    g = b.flux;
    for index in (0..split).rev() {
        g = g.min(knots[index].second.flux);
        lesser[index] = lesser[index].min(g);
    }
    lesser.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}
