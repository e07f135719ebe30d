//! The entropy solution of a Riemann problem, by Osher's formula.
//!
//! For a left state below the right one, the w at x/t = ξ makes f(w) − ξ w least, and else
//! greatest. The integral of that w over ξ is the extreme value itself, up to its sign.

/// The samples of the flux between the two states.
const SAMPLES: u32 = 20_000;

pub struct Riemann {
    /// This is 1 if w rises from left to right, and otherwise −1.
    sign: f64,
    /// The state w and the flux times `sign`, at the corners of the lower convex hull.
    hull: Vec<[f64; 2]>,
    /// The greatest speed between the two states.
    pub speed: f64,
}

impl Riemann {
    /// `law` gives w and the flux at a u.
    pub fn new(law: &dyn Fn(f64) -> [f64; 2], [left, right]: [f64; 2]) -> Self {
        let sign = (right - left).signum();
        let lo = left.min(right);
        let hi = left.max(right);
        let states =
            (0..=SAMPLES).map(|i| (lo + (hi - lo) * f64::from(i) / f64::from(SAMPLES)).min(hi));
        let points: Vec<[f64; 2]> = states.map(law).map(|[w, flux]| [w, sign * flux]).collect();
        let slope = |a: [f64; 2], b: [f64; 2]| (b[1] - a[1]) / (b[0] - a[0]);
        let mut hull: Vec<[f64; 2]> = Vec::new();
        for &point in &points {
            while matches!(hull[..], [.., a, b] if slope(a, b) >= slope(b, point)) {
                hull.pop();
            }
            hull.push(point);
        }
        let speed = points.windows(2).map(|pair| slope(pair[0], pair[1]).abs()).fold(0.0, f64::max);
        Self { sign, hull, speed }
    }

    /// The difference between the two states, in w.
    pub fn jump(&self) -> f64 {
        self.hull[self.hull.len() - 1][0] - self.hull[0][0]
    }

    /// The mean of w between two values of x/t.
    pub fn mean(&self, from: f64, to: f64) -> f64 {
        let extreme = |xi: f64| {
            let value = |&[w, flux]: &[f64; 2]| flux - self.sign * xi * w;
            let mut lo = 0;
            let mut hi = self.hull.len() - 1;
            while lo < hi {
                let middle = lo.midpoint(hi);
                if value(&self.hull[middle + 1]) < value(&self.hull[middle]) {
                    lo = middle + 1;
                } else {
                    hi = middle;
                }
            }
            self.sign * value(&self.hull[lo])
        };
        (extreme(from) - extreme(to)) / (to - from)
    }
}
