//! Tells on which stretches of a slope table the slope ψ' of a law keeps its sign.
//!
//! The slopes of the flux curves form a vector, and ψ' is its product with the law's weights. Only
//! the vector's direction matters for the sign. So each stretch has a box that holds the vector,
//! scaled to length 1, at all its states. The box stays small even where all slopes tend to 0, as
//! they do at the ends of a fractional flow.

use smallvec::SmallVec;

use super::bisection::{Bisection, Formulas, Gap, error_in_halves, negligible_error};
use super::mixture::Mixture;
use crate::model::{CurveId, Stretch};
use crate::numerics::interval::Interval;

/// A gap is halved until the error in the vector of slopes is at most this share of its length.
const TOLERANCE: f64 = 0.02;
/// A box is widened by this share of its distance from 0, which covers the round-off in ψ'.
const ROUND_OFF: f64 = 1e-13;

/// One value for each flux curve.
type ByCurve<T> = SmallVec<[T; 4]>;

/// The extent of a box along the axis of one curve.
#[derive(Clone, Copy, Default)]
struct Extent {
    centre: f64,
    /// This is negative if the box is empty, because all slopes are 0 on the stretch.
    radius: f64,
}

pub struct Directions {
    /// The boxes, indexed `[stretch][flux curve]`.
    extents: Vec<Extent>,
}

impl Directions {
    /// The `fluxes` must be the first curves of the `bisection`.
    pub fn new(fluxes: &[CurveId], bisection: &mut Bisection, formulas: &mut Formulas) -> Self {
        let table = formulas.table;
        let whole = Stretch::whole(table);
        let scale = |&curve: &CurveId| {
            let sizes = table.curves[curve].slopes.iter().map(|slope| slope.abs());
            sizes.fold(f64::MIN_POSITIVE, f64::max)
        };
        let mut builder = Builder {
            fluxes,
            scales: fluxes.iter().map(scale).collect(),
            bisection,
            formulas,
            extents: vec![Extent::default(); whole.tree_size() * fluxes.len()],
        };
        builder.enclose_stretch(whole);
        Self { extents: builder.extents }
    }

    /// The sign that ψ' has wherever it is not 0 on a stretch, if the box shows that there is only
    /// one. The sign is 0 if ψ is constant there.
    #[inline(always)]
    pub fn sole_sign(&self, law: &Mixture<impl AsRef<[f64]>>, stretch: Stretch) -> Option<i8> {
        let extents = &self.extents[stretch.number * law.flux.as_ref().len()..];
        let [centre, radius] = law.flux_terms(extents).fold([-0.0; 2], |sums, (weight, extent)| {
            [sums[0] + weight * extent.centre, sums[1] + weight.abs() * extent.radius]
        });
        (centre.abs() > radius).then_some(i8::from(centre > 0.0) - i8::from(centre < 0.0))
    }
}

struct Builder<'a, 'b> {
    fluxes: &'a [CurveId],
    /// The greatest slope of each curve, which is that curve's unit in the length of a vector.
    scales: ByCurve<f64>,
    bisection: &'a mut Bisection,
    formulas: &'a mut Formulas<'b>,
    extents: Vec<Extent>,
}

impl Builder<'_, '_> {
    /// Stores the boxes of all stretches within `stretch`, and returns the outermost.
    fn enclose_stretch(&mut self, stretch: Stretch) -> ByCurve<Interval> {
        let mut sides = ByCurve::from_elem(Interval::EMPTY, self.fluxes.len());
        if let Some(halves) = stretch.halves() {
            for half in halves {
                for (side, of_half) in sides.iter_mut().zip(self.enclose_stretch(half)) {
                    *side = side.hull(of_half);
                }
            }
        } else {
            let Stretch { first, last, .. } = stretch;
            let columns = self.fluxes.iter().map(|&curve| &self.formulas.table.curves[curve]);
            let errors = columns.map(|column| column.errors[last]).collect();
            self.enclose_gap(Gap::below(last), [first, last], errors, &mut sides);
        }
        let extents = &mut self.extents[stretch.number * sides.len()..];
        for (extent, side) in extents.iter_mut().zip(&sides) {
            *extent = if side.lo <= side.hi {
                let radius = side.width() / 2.0 + ROUND_OFF * side.magnitude();
                Extent { centre: side.middle(), radius }
            } else {
                Extent { centre: 0.0, radius: -1.0 }
            };
        }
        sides
    }

    /// Widens the `sides` of a box to hold the directions in the gap between two points, in which
    /// each slope is within its error of linear.
    fn enclose_gap(
        &mut self,
        gap: Gap,
        ends: [usize; 2],
        mut errors: ByCurve<f64>,
        sides: &mut [Interval],
    ) {
        let [a, b] = ends.map(|point| self.bisection.u(point));
        for (error, &magnitude) in errors.iter_mut().zip(&self.bisection.magnitudes) {
            if *error * (b - a) <= negligible_error(magnitude) {
                *error = 0.0;
            }
        }
        let lengths = ends.map(|point| self.length(self.bisection.slopes(point)));
        if self.length(&errors) > TOLERANCE * lengths[0].min(lengths[1]) {
            // As in the search for sonic points, three points without a slope end the refinement.
            let middle = self.bisection.middle(gap, a, b, self.formulas).filter(|&middle| {
                lengths != [0.0; 2] || self.length(self.bisection.slopes(middle)) != 0.0
            });
            if let Some(middle) = middle {
                let slopes = [ends[0], middle, ends[1]].map(|point| self.bisection.slopes(point));
                for (k, error) in errors.iter_mut().enumerate() {
                    *error = error_in_halves(*error, slopes.map(|slopes| slopes[k]));
                }
                self.enclose_gap(Gap::below(middle), [ends[0], middle], errors.clone(), sides);
                self.enclose_gap(Gap::above(middle), [middle, ends[1]], errors, sides);
                return;
            }
            errors.fill(0.0);
        }
        for (point, length) in ends.into_iter().zip(lengths).filter(|&(_, length)| length != 0.0) {
            let terms = self.bisection.slopes(point).iter().zip(&errors);
            for (side, (slope, error)) in sides.iter_mut().zip(terms) {
                let around =
                    Interval { lo: (slope - error) / length, hi: (slope + error) / length };
                *side = if length.is_finite() { side.hull(around) } else { Interval::ENTIRE };
            }
        }
    }

    /// The length, in the 1-norm, of a vector that has an entry for each flux curve.
    fn length(&self, vector: &[f64]) -> f64 {
        vector.iter().zip(&self.scales).map(|(entry, scale)| entry.abs() / scale).sum()
    }
}
