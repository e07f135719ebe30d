//! Finds the sonic points and the greatest speed of each face law on an interval of u.
//!
//! The search starts from a slope table, between whose nodes the slope of every curve is linear to
//! a known error, and refines from there (docs/method.md, "Extrema" under "Choices").
//!
//! A mesh can have millions of distinct laws, which are all weighted sums of a few curves. So the
//! laws that use the same curves share whatever does not depend on the weights:
//!
//! - `bisection` keeps the slopes at the midpoints of gaps, so that each is evaluated once.
//! - `directions` bounds the ratios of the slopes, which tells where a law has no sonic point.
//! - `chord_check` tests a speed against divided differences.
//!
//! `sonic_points` and `greatest_speed` search one `mixture` of the curves. The formulas are then
//! evaluated at the sonic points and the peaks of all laws together.
//!
//! A profile depends only on the table and on the weights that are not 0. It depends neither on the
//! other laws nor on the other curves of the class, so both sides of a face get the same profile on
//! any partition.

mod bisection;
mod chord_check;
mod directions;
mod greatest_speed;
mod mixture;
mod sonic_points;

use foldhash::HashMap;
use smallvec::SmallVec;

use self::bisection::{Bisection, Formulas};
use self::chord_check::ChordCheck;
use self::directions::Directions;
use self::mixture::Mixture;
use super::{FluxProfile, SonicPoint};
use crate::error::Result;
use crate::model::{CurveId, Parameters, SlopeTable, StretchErrors, Workspace};
use crate::numerics::interval::Interval;
use crate::scheme::tile::{Class, FaceLaw, LawKind};

/// The scratch memory starts afresh once it holds this many points, which take about 10 MB.
const MAX_KEPT_POINTS: usize = 1 << 18;

/// Scratch memory for scanning face laws. It keeps the work that laws share, so one value should
/// serve many calls. No result depends on what it has kept.
#[derive(Default)]
pub struct ScanScratch {
    /// The shared work, by [`SlopeTable::identity`] and by the curves that the laws use.
    shared: HashMap<(u64, UsedCurves), SharedWork>,
    /// The outputs of the class's evaluator.
    values: Vec<f64>,
    workspace: Workspace,
}

/// The curves whose weights in a law are not 0.
#[derive(Clone, PartialEq, Eq, Hash)]
struct UsedCurves {
    /// The flux curves, and then the curved γ.
    curves: SmallVec<[CurveId; 4]>,
    flux_count: usize,
}

/// What all laws with the same [`UsedCurves`] share on one slope table.
struct SharedWork {
    bisection: Bisection,
    errors: StretchErrors,
    /// A general law has none, since its table serves too few laws to repay their cost.
    directions: Option<Directions>,
    chords: ChordCheck,
}

/// The profiles of some laws, before the formulas have been evaluated at their sonic points and at
/// the peaks of their speeds.
struct Drafts {
    profiles: Vec<FluxProfile>,
    /// The state of each peak.
    peak_states: Vec<f64>,
    /// The position in `profiles` of the law of each peak.
    peak_laws: Vec<usize>,
}

impl Class {
    /// The profile of each law on the interval of `table`, which is a part of `range`.
    pub fn scan_face_laws(
        &self,
        laws: &[FaceLaw],
        table: &SlopeTable,
        range: Interval,
        scratch: &mut ScanScratch,
    ) -> Result<Vec<FluxProfile>> {
        let LawKind::General(general) = &self.kind else {
            let kept = scratch.shared.values().map(|shared| shared.bisection.point_count());
            if kept.sum::<usize>() > MAX_KEPT_POINTS {
                scratch.shared.clear();
            }
            return self.scan_on_table(laws, table, &[], scratch);
        };

        // A general law needs its own slope table for each distinct set of parameters.
        let parameters = |number: usize| laws[number].parameters(self);
        let mut numbers: Vec<usize> = (0..laws.len()).collect();
        numbers.sort_by_key(|&number| bytemuck::cast_slice::<f64, u64>(parameters(number)));
        let mut numbered = Vec::with_capacity(laws.len());
        for alike in numbers.chunk_by(|&a, &b| parameters(a) == parameters(b)) {
            let shared = parameters(alike[0]);
            let own_table = SlopeTable::for_parameters(
                &general.laws,
                &general.sampler,
                shared,
                table.interval(),
                range,
            )?;
            let own_laws: Vec<FaceLaw> = alike.iter().map(|&number| laws[number].clone()).collect();
            let profiles = self.scan_on_table(&own_laws, &own_table, shared, scratch)?;
            scratch.shared.retain(|&(identity, _), _| identity != own_table.identity());
            numbered.extend(alike.iter().zip(profiles));
        }
        numbered.sort_unstable_by_key(|&(number, _)| number);
        let mut profiles = Vec::with_capacity(laws.len());
        profiles.extend(numbered.into_iter().map(|(_, profile)| profile));
        Ok(profiles)
    }

    /// Scans laws that all have these `parameters`, at which the table was built.
    fn scan_on_table(
        &self,
        laws: &[FaceLaw],
        table: &SlopeTable,
        parameters: &[f64],
        scratch: &mut ScanScratch,
    ) -> Result<Vec<FluxProfile>> {
        let ScanScratch { shared, values, workspace } = scratch;
        let formulas = &mut Formulas { class: self, table, parameters, values, workspace };
        let profiles = vec![FluxProfile::constant(table.nodes[0]); laws.len()];
        let mut drafts = Drafts { profiles, peak_states: Vec::new(), peak_laws: Vec::new() };
        let use_same_curves = |&a: &usize, &b: &usize| {
            let mut weights = laws[a].curve_weights(self).zip(laws[b].curve_weights(self));
            weights.all(|(a, b)| (a == 0.0) == (b == 0.0))
        };
        let mut weights = Vec::new();
        for alike in self.similar_laws_together(laws).chunk_by(use_same_curves) {
            let used = UsedCurves::of(&laws[alike[0]], self);
            let flux_count = used.flux_count;
            let shared = shared
                .entry((table.identity(), used))
                .or_insert_with_key(|(_, used)| SharedWork::new(used, formulas));
            for &number in alike {
                let law = &laws[number];
                weights.clear();
                weights.extend(law.curve_weights(self).filter(|&weight| weight != 0.0));
                let (flux, gammas) = weights.split_at(flux_count);
                let u = law.storage_weights(self)[0];
                // With an array of weights, the compiler unrolls the sums over the curves.
                match *flux {
                    [a, b] => {
                        drafts.scan(number, &Mixture { flux: [a, b], u, gammas }, shared, formulas)
                    }
                    [a, b, c] => drafts.scan(
                        number,
                        &Mixture { flux: [a, b, c], u, gammas },
                        shared,
                        formulas,
                    ),
                    [a, b, c, d] => drafts.scan(
                        number,
                        &Mixture { flux: [a, b, c, d], u, gammas },
                        shared,
                        formulas,
                    ),
                    _ => drafts.scan(number, &Mixture { flux, u, gammas }, shared, formulas),
                }?;
            }
        }
        drafts.evaluate_sonic_points(laws, formulas);
        drafts.evaluate_peaks(laws, formulas);
        Ok(drafts.profiles)
    }

    /// The positions of the laws, in order of the ratio of their first two weights. The searches of
    /// similar laws take the same branches and read the same memory, which makes them faster.
    fn similar_laws_together(&self, laws: &[FaceLaw]) -> Vec<usize> {
        let key = |(number, law): (usize, &FaceLaw)| {
            let mut weights = law.curve_weights(self);
            let ratio = weights.next().unwrap_or(1.0) / weights.next().unwrap_or(1.0);
            u64::from((ratio as f32).to_bits()) << 32 | number as u64
        };
        let mut keys: Vec<u64> = laws.iter().enumerate().map(key).collect();
        keys.sort_unstable();
        keys.into_iter().map(|key| key as u32 as usize).collect()
    }
}

impl UsedCurves {
    fn of(law: &FaceLaw, class: &Class) -> Self {
        let terms = class.curves.iter().zip(law.curve_weights(class));
        Self {
            curves: terms.filter(|&(_, weight)| weight != 0.0).map(|(&curve, _)| curve).collect(),
            flux_count: law.flux_weights(class).iter().filter(|&&weight| weight != 0.0).count(),
        }
    }
}

impl SharedWork {
    fn new(used: &UsedCurves, formulas: &mut Formulas) -> Self {
        let mut bisection = Bisection::new(&used.curves, formulas);
        let directions = if formulas.class.is_general() {
            None
        } else {
            Some(Directions::new(&used.curves[..used.flux_count], &mut bisection, formulas))
        };
        Self {
            bisection,
            errors: StretchErrors::new(formulas.table, &used.curves),
            directions,
            chords: ChordCheck::new(formulas.table, &used.curves),
        }
    }
}

impl Drafts {
    fn scan(
        &mut self,
        number: usize,
        law: &Mixture<impl AsRef<[f64]>>,
        shared: &mut SharedWork,
        formulas: &mut Formulas,
    ) -> Result<()> {
        let profile = &mut self.profiles[number];
        sonic_points::find(law, shared, formulas, profile);
        profile.speed = greatest_speed::find(law, shared, formulas, &mut self.peak_states);
        self.peak_laws.resize(self.peak_states.len(), number);
        shared.chords.check(law, profile.speed, formulas.table)
    }

    /// Gives each sonic point its value of ψ.
    fn evaluate_sonic_points(&mut self, laws: &[FaceLaw], formulas: &mut Formulas) {
        let Formulas { class, parameters, values, workspace, .. } = formulas;
        let points = self.profiles.iter().flat_map(|profile| &profile.sonic_points);
        let states: Vec<f64> = points.map(|point| point.u).collect();
        class.values.run_at(&states, Parameters::Same(parameters), values, workspace);
        let mut state = 0;
        for (profile, law) in self.profiles.iter_mut().zip(laws) {
            for point in &mut profile.sonic_points {
                point.flux = law.flux(class, values[state..].iter().step_by(states.len()));
                state += 1;
            }
        }
    }

    /// Raises each law's speed to the speeds at its peaks.
    fn evaluate_peaks(&mut self, laws: &[FaceLaw], formulas: &mut Formulas) {
        let class = formulas.class;
        let count = self.peak_states.len();
        let values = formulas.values_and_slopes(&self.peak_states);
        let mut slopes = Vec::new();
        for (peak, &number) in self.peak_laws.iter().enumerate() {
            let law = &laws[number];
            // A curve that the law does not use may have no finite slope here.
            let slope = |(k, weight): (usize, f64)| {
                if weight == 0.0 { 0.0 } else { values[(2 * k + 1) * count + peak] }
            };
            slopes.clear();
            slopes.extend(law.curve_weights(class).enumerate().map(slope));
            let storage = law.storage_weights(class);
            let law =
                Mixture { flux: law.flux_weights(class), u: storage[0], gammas: &storage[1..] };
            let speed = &mut self.profiles[number].speed;
            *speed = speed.max(law.speed(&slopes));
        }
    }
}

impl FaceLaw {
    /// The weight of each curve of the class: the flux curves, and then the curved γ.
    fn curve_weights(&self, class: &Class) -> impl Iterator<Item = f64> {
        self.flux_weights(class).iter().chain(&self.storage_weights(class)[1..]).copied()
    }

    /// The value of ψ, given the value of each curve of the class.
    fn flux<'a>(&self, class: &Class, values: impl Iterator<Item = &'a f64>) -> f64 {
        self.flux_weights(class).iter().zip(values).map(|(weight, value)| weight * value).sum()
    }

    /// Evaluates ψ at a state that is known to be sonic.
    pub(super) fn sonic_point_at(
        &self,
        class: &Class,
        u: f64,
        scratch: &mut ScanScratch,
    ) -> SonicPoint {
        let ScanScratch { values, workspace, .. } = scratch;
        class.values.run_at(&[u], Parameters::Same(self.parameters(class)), values, workspace);
        SonicPoint { u, flux: self.flux(class, values.iter()) }
    }
}

#[cfg(test)]
mod tests;
