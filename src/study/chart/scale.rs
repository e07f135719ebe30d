//! A range of numbers laid along an axis or a colour bar, and its ticks.

use super::raster::Rgb;
use crate::text;

#[derive(Clone, Copy, Debug)]
pub struct Scale {
    lo: f64,
    hi: f64,
}

/// A share of the way along a scale, and its label.
pub type Tick = (f64, String);

impl Scale {
    /// Spans the finite `values`. Where they differ by round-off alone, they lie in its middle.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let ends = finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (lo, hi) = ends.unwrap_or_default();
        let size = lo.abs().max(hi.abs());
        match size {
            ..1e-290 => Self { lo: -1.0, hi: 1.0 },
            _ if hi - lo <= 1e-12 * size => Self::around(lo, hi, size / 10.0),
            _ => Self { lo, hi },
        }
    }

    fn around(lo: f64, hi: f64, margin: f64) -> Self {
        Self { lo: (lo - margin).max(f64::MIN), hi: (hi + margin).min(f64::MAX) }
    }

    /// Unlike the whole, this cannot overflow.
    pub fn half_length(self) -> f64 {
        self.hi / 2.0 - self.lo / 2.0
    }

    /// With room at both ends, so that no curve lies on the frame.
    pub fn padded(self) -> Self {
        Self::around(self.lo, self.hi, self.half_length() / 12.0)
    }

    /// 0 at the low end, and 1 at the high one.
    pub fn share(self, value: f64) -> f64 {
        (value / 2.0 - self.lo / 2.0) / self.half_length()
    }

    /// At round numbers, and no more than `most` + 1.
    pub fn ticks(self, most: f32) -> Vec<Tick> {
        let least = self.half_length() / f64::from(most.max(2.0)) * 2.0;
        let power = least.log10().floor() as i32;
        // Parsing gives the nearest number to a decimal, which multiplying does not.
        let decimal = |digits: i64| format!("{digits}e{power}").parse().unwrap_or(f64::NAN);
        let stride =
            [1, 2, 5].into_iter().find(|&n| decimal(n) >= least * (1.0 - 1e-9)).unwrap_or(10);
        let first = (self.lo / decimal(stride)).floor() as i64;
        let values = (first..first + most as i64 + 4).map(|k| decimal(k * stride));
        let values: Vec<f64> =
            values.filter(|&x| (-1e-9..=1.0 + 1e-9).contains(&self.share(x))).collect();
        let has_powers =
            !(-4..=4).contains(&power) && values.iter().all(|x| format!("{x:e}").len() < 9);
        let label = |x: f64| if has_powers && x != 0.0 { format!("{x:e}") } else { text::exact(x) };
        values.into_iter().map(|x| (self.share(x), label(x))).collect()
    }
}

/// Viridis, by Smith and van der Walt, in which equal steps look equal.
pub fn shade(share: f64) -> Rgb {
    colorous::VIRIDIS.eval_continuous(share).as_array()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn labels(lo: f64, hi: f64) -> Vec<String> {
        Scale::of([lo, hi]).ticks(5.0).into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(-1.0, 1.0), ["-1", "-0.5", "0", "0.5", "1"]);
        assert_eq!(labels(0.1, 0.35), ["0.1", "0.15", "0.2", "0.25", "0.3", "0.35"]);
        assert_eq!(labels(0.0, 3e7), ["0", "1e7", "2e7", "3e7"]);
        assert_eq!(labels(4_512_000.0, 4_512_003.0), ["4512000", "4512001", "4512002", "4512003"]);
        assert_eq!(labels(300.0, 300.000_000_04)[..2], ["300", "300.00000001"]);
        assert_eq!(labels(2.0, 2.0 + 4e-16), ["1.8", "1.9", "2", "2.1", "2.2"]);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_range_holds_its_values_and_has_ticks_that_tell_the_truth(a: f64, b: f64, near: bool) {
            let b = if near { a * (1.0 + 3e-12) } else { b };
            let scale = Scale::of([a, b]).padded();
            for value in [a, b].into_iter().filter(|value| value.is_finite()) {
                prop_assert!((0.0..=1.0).contains(&scale.share(value)));
            }
            let ticks = scale.ticks(6.0);
            prop_assert!((2..=7).contains(&ticks.len()), "{:?}", ticks);
            for (share, label) in ticks {
                prop_assert_eq!(scale.share(label.parse().unwrap()), share);
            }
        }
    }
}
