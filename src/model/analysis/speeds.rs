//! A quick estimate of the wave speeds, which shows how much they grow when the range of u grows.

use crate::model::law::{CurveId, Evaluator, Laws, Workspace};
use crate::numerics::interval::Interval;

/// A speed is the greatest divided difference on a uniform grid with this many gaps.
const GAPS: u32 = 64;

/// The curves that give the speed of one term of a flux.
#[derive(Clone, Copy)]
struct TermCurves {
    flux: CurveId,
    /// The domain's γ, if it is curved.
    gamma: Option<CurveId>,
}

pub struct RoughSpeeds {
    /// The terms of the fluxes of all domains.
    terms: Vec<TermCurves>,
    /// Evaluates all curves.
    curves: Evaluator,
}

impl RoughSpeeds {
    /// Returns `None` if a general law is needed, since its speeds depend on each face's
    /// parameters.
    pub fn new(laws: &Laws) -> Option<Self> {
        if laws.needs_general_law(0..laws.domains.len()) {
            return None;
        }
        let terms = laws.domains.iter().flat_map(|law| {
            law.flux.iter().map(|term| TermCurves { flux: term.curve, gamma: law.gamma.curve() })
        });
        let curves = laws.values(&(0..laws.curves.len()).collect::<Vec<_>>());
        Some(Self { terms: terms.collect(), curves })
    }

    /// The greatest |Δf/Δw| of each term on `range`, up to a constant factor. All speeds are
    /// infinite if a curve has no finite value somewhere on the grid.
    pub fn on(&self, range: Interval) -> Vec<f64> {
        let u: Vec<f64> = range.grid(GAPS).chain([range.hi]).collect();
        // The values are indexed `[curve][state]`.
        let mut values = Vec::new();
        self.curves.run(&u, &mut values, &mut Workspace::default());
        if values.iter().any(|value| !value.is_finite()) {
            return vec![f64::INFINITY; self.terms.len()];
        }
        let values_of = |curve: CurveId| &values[curve * u.len()..][..u.len()];
        let speed = |term: &TermCurves| {
            let w = term.gamma.map_or(&u[..], values_of);
            let pairs = values_of(term.flux).windows(2).zip(w.windows(2));
            let chords = pairs.filter(|(_, w)| w[1] > w[0]);
            chords.map(|(f, w)| (f[1] - f[0]).abs() / (w[1] - w[0])).fold(0.0, f64::max)
        };
        self.terms.iter().map(speed).collect()
    }
}
