//! A plain scan of one law. It visits every node of the slope table, evaluates the formulas
//! wherever it refines, and maximises the speed by golden-section search.

use smallvec::SmallVec;

use crate::model::SlopeTable;
use crate::scheme::riemann::{FluxProfile, ScanScratch, SonicPoint};
use crate::scheme::tile::{Class, FaceLaw};

/// The derivatives of a face law at one state.
#[derive(Clone, Copy, Default)]
struct SlopeSample {
    u: f64,
    /// The slope ψ' of the flux.
    slope: f64,
    /// The slope C0' of the storage.
    capacity: f64,
    /// How far ψ' is from linear in the gap before this state.
    slope_error: f64,
    /// How far C0' is from linear in the gap before this state.
    capacity_error: f64,
}

impl SlopeSample {
    /// The speed |ψ' / C0'|. It is 0 at a singular point, whose neighbours tell the speed there.
    fn speed(self) -> f64 {
        let speed = self.slope.abs() / self.capacity;
        if speed.is_finite() { speed } else { 0.0 }
    }

    fn sign(self) -> i8 {
        i8::from(self.slope > 0.0) - i8::from(self.slope < 0.0)
    }
}

pub fn scan(law: &FaceLaw, class: &Class, table: &SlopeTable) -> FluxProfile {
    let at_node = |(node, &u): (usize, &f64)| {
        let column = |k: usize| &table.curves[class.curves[k]];
        law.blend(class, u, |k| column(k).slopes[node], |k| column(k).errors[node])
    };
    let samples: Vec<SlopeSample> = table.nodes.iter().enumerate().map(at_node).collect();
    let terms = law.flux_weights(class).iter().zip(class.flux_curves());
    let magnitude: f64 =
        terms.map(|(weight, &curve)| weight.abs() * table.curves[curve].magnitude).sum();
    let first = samples[0];
    let mut scan = Scan {
        law,
        class,
        table,
        scratch: &mut ScanScratch::default(),
        negligible: f64::EPSILON / 4.0 * magnitude,
        previous: first,
        first_sign: first.sign(),
        last_sign: first.sign(),
        sonic_points: SmallVec::new(),
    };
    for gap in samples.windows(2) {
        scan.find_sonic_points(gap[0], gap[1], gap[1].slope_error);
    }
    FluxProfile {
        speed: scan.greatest_speed(&samples),
        sonic_points: scan.sonic_points,
        start: first.u,
        first_sign: scan.first_sign,
        last_sign: scan.last_sign,
    }
}

impl FaceLaw {
    /// The law at u, given the slope of each curve of the class and the error in that slope.
    fn blend(
        &self,
        class: &Class,
        u: f64,
        slope_of: impl Fn(usize) -> f64,
        error_of: impl Fn(usize) -> f64,
    ) -> SlopeSample {
        let storage_weights = self.storage_weights(class);
        let mut sample = SlopeSample { u, capacity: storage_weights[0], ..SlopeSample::default() };
        let mut size_of_terms = 0.0;
        for (k, &weight) in self.flux_weights(class).iter().enumerate() {
            if weight != 0.0 {
                let term = weight * slope_of(k);
                sample.slope += term;
                sample.slope_error += weight.abs() * error_of(k);
                size_of_terms += term.abs();
            }
        }
        for (k, &weight) in (class.flux_count..).zip(&storage_weights[1..]) {
            if weight != 0.0 {
                sample.capacity += weight * slope_of(k);
                sample.capacity_error += weight * error_of(k);
            }
        }
        // Where the terms cancel, their round-off must not look like changes of sign.
        if sample.slope.abs() <= 4.0 * f64::EPSILON * size_of_terms || !sample.slope.is_finite() {
            sample.slope = 0.0;
        }
        sample
    }

    fn sample_at(&self, class: &Class, u: f64, scratch: &mut ScanScratch) -> SlopeSample {
        let ScanScratch { values, workspace, .. } = scratch;
        class.values_and_slopes.run(&[u], values, workspace);
        self.blend(class, u, |k| values[2 * k + 1], |_| 0.0)
    }
}

/// The search along one face law, in the direction of increasing u.
struct Scan<'a> {
    law: &'a FaceLaw,
    class: &'a Class,
    table: &'a SlopeTable,
    scratch: &'a mut ScanScratch,
    /// An error in ψ of this size is below round-off.
    negligible: f64,
    /// The last sample that the search has passed.
    previous: SlopeSample,
    /// The first sign of ψ' so far that is not 0.
    first_sign: i8,
    /// The last sign of ψ' so far that is not 0.
    last_sign: i8,
    sonic_points: SmallVec<[SonicPoint; 1]>,
}

impl Scan<'_> {
    /// Searches the gap from `a` to `b`, in which ψ' is within `error` of linear. The gap is halved
    /// until ψ' clearly keeps its sign, or until taking ψ' as linear changes an extremum by less
    /// than round-off.
    fn find_sonic_points(&mut self, a: SlopeSample, b: SlopeSample, error: f64) {
        let keeps_sign = a.sign() == b.sign() && a.slope.abs().min(b.slope.abs()) > error;
        let uncertain_share = (4.0 * error / (a.slope - b.slope).abs()).min(1.0);
        let middle = a.u.midpoint(b.u);
        if !keeps_sign
            && error * (b.u - a.u) * uncertain_share > self.negligible
            && a.u < middle
            && middle < b.u
            && self.table.is_regular(middle)
        {
            let middle = self.law.sample_at(self.class, middle, self.scratch);
            if [a, middle, b].iter().any(|sample| sample.slope != 0.0) {
                let bend = (middle.slope - a.slope.midpoint(b.slope)).abs();
                let error = (2.0 * bend).clamp(error / 8.0, error / 2.0);
                self.find_sonic_points(a, middle, error);
                self.find_sonic_points(middle, b, error);
                return;
            }
        }
        let a = std::mem::replace(&mut self.previous, b);
        if b.sign() * self.last_sign < 0 {
            let u = (a.u + (b.u - a.u) * (a.slope / (a.slope - b.slope))).min(b.u);
            self.sonic_points.push(self.law.sonic_point_at(self.class, u, self.scratch));
        }
        if b.sign() != 0 {
            self.last_sign = b.sign();
            if self.first_sign == 0 {
                self.first_sign = b.sign();
            }
        }
    }

    /// The greatest speed of the samples, refined around each peak that could exceed it.
    fn greatest_speed(&mut self, samples: &[SlopeSample]) -> f64 {
        let mut best = samples.iter().map(|sample| sample.speed()).fold(0.0, f64::max);
        for (i, &sample) in samples.iter().enumerate() {
            let before = samples[i.saturating_sub(1)];
            let after = samples[(i + 1).min(samples.len() - 1)];
            let speed = sample.speed();
            let is_peak = speed >= before.speed().max(after.speed())
                && speed * (1.0 - 1e-12) > before.speed().min(after.speed());
            let greatest_slope = sample.slope.abs() + sample.slope_error.max(after.slope_error);
            let least_capacity = sample.capacity - sample.capacity_error.max(after.capacity_error);
            if !is_peak || greatest_slope <= best * least_capacity * (1.0 + 4.0 * f64::EPSILON) {
                continue;
            }
            // A peak at an end of the interval needs refining only if the speed rises inward.
            let is_end = before.u == sample.u || after.u == sample.u;
            let inward = sample.u + 1e-5 * ((before.u - sample.u) + (after.u - sample.u));
            if !is_end || self.speed_at(inward) > speed {
                best = best.max(self.peak_between(before.u, after.u));
            }
        }
        best
    }

    fn speed_at(&mut self, u: f64) -> f64 {
        if self.table.is_regular(u) {
            self.law.sample_at(self.class, u, self.scratch).speed()
        } else {
            0.0
        }
    }

    /// Maximises the speed by golden-section search. Even a corner comes out to round-off.
    fn peak_between(&mut self, mut near: f64, mut far: f64) -> f64 {
        const SHORT_SECTION: f64 = 0.381_966_011_250_105_1;
        let mut inner = near + SHORT_SECTION * (far - near);
        let mut best = self.speed_at(inner);
        for _ in 0..64 {
            let trial = inner + SHORT_SECTION * (far - inner);
            let speed = self.speed_at(trial);
            if speed > best {
                near = inner;
                inner = trial;
                best = speed;
            } else {
                far = near;
                near = trial;
            }
        }
        best
    }
}
