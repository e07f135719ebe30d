//! Finds the states at which the slope ψ' of one law changes sign.

use super::SharedWork;
use super::bisection::{Formulas, Gap, error_in_halves, negligible_error};
use super::mixture::Mixture;
use crate::model::Stretch;
use crate::scheme::riemann::{FluxProfile, SonicPoint};

/// Adds a law's signs and sonic points to a constant `profile`. The values of ψ are left at 0.
pub fn find(
    law: &Mixture<impl AsRef<[f64]>>,
    shared: &mut SharedWork,
    formulas: &mut Formulas,
    profile: &mut FluxProfile,
) {
    let whole = Stretch::whole(formulas.table);
    let terms = law.flux_terms(&shared.bisection.magnitudes);
    let magnitude = terms.map(|(weight, magnitude)| weight.abs() * magnitude).sum();
    let negligible = negligible_error(magnitude);
    let mut search = Search { law, shared, formulas, negligible, profile };
    search.note_sign(sign_of(search.sample(whole.first).slope));
    search.search_stretch(whole);
}

fn sign_of(slope: f64) -> i8 {
    i8::from(slope > 0.0) - i8::from(slope < 0.0)
}

/// The slope ψ' at one state.
#[derive(Clone, Copy)]
struct Sample {
    u: f64,
    slope: f64,
}

/// The search along one law, in the direction of increasing u.
struct Search<'a, 'b, W> {
    law: &'a Mixture<'a, W>,
    shared: &'a mut SharedWork,
    formulas: &'a mut Formulas<'b>,
    /// An error in ψ of this size is below round-off.
    negligible: f64,
    /// The profile on the states that the search has passed.
    profile: &'a mut FluxProfile,
}

impl<W: AsRef<[f64]>> Search<'_, '_, W> {
    #[inline(always)]
    fn sample(&self, point: usize) -> Sample {
        let bisection = &self.shared.bisection;
        Sample { u: bisection.u(point), slope: self.law.slope(bisection.slopes(point)) }
    }

    fn search_stretch(&mut self, stretch: Stretch) {
        let Some(halves) = stretch.halves() else {
            let error = self.law.slope_error(self.shared.errors.on(stretch));
            let [a, b] = [self.sample(stretch.first), self.sample(stretch.last)];
            self.search_gap(Gap::below(stretch.last), a, b, error);
            return;
        };
        for half in halves {
            let directions = self.shared.directions.as_ref();
            match directions.and_then(|directions| directions.sole_sign(self.law, half)) {
                Some(sign) if sign * self.profile.last_sign >= 0 => self.note_sign(sign),
                _ => self.search_stretch(half),
            }
        }
    }

    /// Searches the gap from `a` to `b`, in which ψ' is within `error` of linear. The gap is halved
    /// until ψ' clearly keeps its sign, or until taking ψ' as linear changes an extremum by less
    /// than round-off.
    fn search_gap(&mut self, mut gap: Gap, mut a: Sample, mut b: Sample, mut error: f64) {
        while let Some((point, middle)) = self.refine(gap, a, b, error) {
            error = error_in_halves(error, [a.slope, middle.slope, b.slope]);
            // The sign at the start of a half is known, so a half that keeps it adds nothing.
            if keeps_sign(middle, b, error) {
                gap = Gap::below(point);
                b = middle;
            } else {
                if !keeps_sign(a, middle, error) {
                    self.search_gap(Gap::below(point), a, middle, error);
                }
                gap = Gap::above(point);
                a = middle;
            }
        }
        let sign = sign_of(b.slope);
        if sign * self.profile.last_sign < 0 {
            let u = (a.u + (b.u - a.u) * (a.slope / (a.slope - b.slope))).min(b.u);
            self.profile.sonic_points.push(SonicPoint { u, flux: 0.0 });
        }
        self.note_sign(sign);
    }

    /// The point in the middle of a gap and the sample there, if the gap needs to be halved.
    #[inline(always)]
    fn refine(&mut self, gap: Gap, a: Sample, b: Sample, error: f64) -> Option<(usize, Sample)> {
        let uncertain_share = (4.0 * error / (a.slope - b.slope).abs()).min(1.0);
        if keeps_sign(a, b, error) || error * (b.u - a.u) * uncertain_share <= self.negligible {
            return None;
        }
        let point = self.shared.bisection.middle(gap, a.u, b.u, self.formulas)?;
        let middle = self.sample(point);
        let has_slope = a.slope != 0.0 || middle.slope != 0.0 || b.slope != 0.0;
        has_slope.then_some((point, middle))
    }

    #[inline(always)]
    fn note_sign(&mut self, sign: i8) {
        if sign != 0 {
            self.profile.last_sign = sign;
            if self.profile.first_sign == 0 {
                self.profile.first_sign = sign;
            }
        }
    }
}

/// Whether ψ' has one sign from `a` to `b`, if it is within `error` of linear there.
#[inline(always)]
fn keeps_sign(a: Sample, b: Sample, error: f64) -> bool {
    (a.slope > error && b.slope > error) || (a.slope < -error && b.slope < -error)
}
