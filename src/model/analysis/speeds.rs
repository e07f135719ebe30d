//! A quick estimate of how much faster the waves become when the range of u grows.

use crate::model::law::evaluator::{Evaluator, Workspace};
use crate::model::law::laws::Laws;
use crate::numerics::interval::Interval;

/// The speeds are the greatest divided differences on this many gaps.
const GAPS: u32 = 64;

pub struct RoughSpeeds {
    /// For each term of each flux, its curve and its domain's γ, if that is curved.
    terms: Vec<(usize, Option<usize>)>,
    curves: Evaluator,
}

impl RoughSpeeds {
    /// `None` if there are mixtures, whose speeds depend on the locals of each face.
    pub fn new(laws: &Laws) -> Option<Self> {
        let terms = laws
            .domains
            .iter()
            .flat_map(|law| law.flux.iter().map(|t| (t.curve, law.gamma.curve())));
        let curves = laws.values(&(0..laws.curves.len()).collect::<Vec<_>>());
        (!laws.needs_general_law(0..laws.domains.len()))
            .then(|| Self { terms: terms.collect(), curves })
    }

    /// The speed of each term on `range`, up to a factor. It is infinite where a curve has no value.
    pub fn on(&self, range: Interval) -> Vec<f64> {
        let (u, mut planes): (Vec<f64>, _) =
            (range.grid(GAPS).chain([range.hi]).collect(), Vec::new());
        self.curves.run(&u, &mut planes, &mut Workspace::default());
        if planes.iter().any(|value| !value.is_finite()) {
            return vec![f64::INFINITY; self.terms.len()];
        }
        let plane = |curve: usize| &planes[curve * u.len()..][..u.len()];
        let speed = |&(curve, gamma): &(usize, Option<usize>)| {
            let pairs = plane(curve).windows(2).zip(gamma.map_or(&u[..], plane).windows(2));
            let chords = pairs.filter(|(_, w)| w[1] > w[0]);
            chords.map(|(f, w)| (f[1] - f[0]).abs() / (w[1] - w[0])).fold(0.0, f64::max)
        };
        self.terms.iter().map(speed).collect()
    }
}
