//! One rank's state, and its totals over all ranks. Each file here adds one part of a step to [`Solver`].

mod cautions;
mod culprit;
mod data_range;
mod forcing;
mod roaming;
mod step_length;
mod stepping;
mod vote;

pub use roaming::Edges;

use super::clock::Clock;
use super::narrow_sources;
use super::setup::{LocalCells, Problem};
use super::timer::Timer;
use super::verdict::Verdict;
use super::watch::Request;
use crate::case::{Case, Time};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::numerics::exact_sum::ExactSum;
use crate::numerics::interval::Interval;
use crate::parallel::{self, Halo, World};
use crate::scheme::audit::Audit;
use crate::scheme::{Boundaries, Budget, CflLimits, Scheme, State};
use crate::store::Row;
use cautions::Cautions;
use culprit::Addresses;
use forcing::Forcing;
use stepping::SecondOrder;
use vote::Attempt;

pub struct Solver<'a> {
    pub(super) world: &'a World,
    time: &'a Time,
    pub(super) model: Model,
    pub(super) scheme: Scheme,
    pub(super) boundaries: Boundaries,
    pub(super) forcing: Forcing,
    cautions: Cautions,
    halo: Halo<'a>,
    second: Option<SecondOrder<'a>>,
    pub(super) now: State,
    next: State,
    pub(super) audit: Option<Audit>,
    pub clock: Clock,
    /// The last step, until the ranks have agreed on it.
    attempt: Option<Attempt>,
    pub retaken_steps: u64,
    pub(super) edges: Edges,
    /// The side on which u has last left its range.
    grows_upward: bool,
    addresses: Addresses,
    /// This rank's part, of all steps that have been agreed on.
    pub(super) budget: Budget,
    /// Those of all ranks.
    pub(super) limits: CflLimits,
    /// max |Δu| / τ in the last step on this rank, if `time.steady` asks for it. Else infinite.
    pub(super) pace: f64,
    /// What this rank asks for after the next step; once the step is chosen, what all do.
    pub request: Request,
    pub timer: Timer,
}

impl<'a> Solver<'a> {
    pub fn new(
        world: &'a World,
        case: &'a Case,
        problem: Problem,
        is_audited: bool,
    ) -> Result<(Self, LocalCells)> {
        let Problem { cells, model, mut boundaries, mut warnings, timer } = problem;
        let around =
            case.method.is_second_order.then(|| parallel::vertex_stencil(world, &cells.part));
        let around = around.as_ref();
        let built =
            Scheme::new(&cells.part, &model, &cells.subcells, &boundaries, (case.method, around));
        let (mut scheme, mut now) = world.agree(built)?;
        let on_boundary = world.agree(boundaries.evaluate(&model.laws, 0.0))?;
        boundaries.write(scheme.given_values(&mut now));
        let in_cells = scheme
            .bounds(&now)
            .ok_or_else(|| case.initial.written().error("is too large to take means of"));
        let range = reduce_range(world, world.agree(in_cells)?.hull(on_boundary));
        world.agree(scheme.extend_tables(&model, range))?;
        warnings.extend(narrow_sources::warnings(world, case, &cells, &model.laws, range));
        let mut solver = Self {
            world,
            time: &case.time,
            halo: stepping::halo(world, &scheme, &cells.part, around),
            second: around.map(|around| SecondOrder::new(world, &scheme, around, &now)),
            limits: CflLimits::NONE,
            attempt: None,
            retaken_steps: 0,
            edges: Edges::default(),
            grows_upward: true,
            addresses: Addresses::new(&cells),
            forcing: Forcing::new(world, case, &cells, (&model, &boundaries), range),
            cautions: Cautions::new(case, &cells.part.global, warnings),
            budget: Budget::default(),
            audit: is_audited.then(|| {
                Audit::new(&scheme, (&cells.part, around), &model, &cells.subcells, &boundaries)
            }),
            model,
            scheme,
            boundaries,
            next: now.clone(),
            now,
            clock: Clock::default(),
            pace: f64::INFINITY,
            request: Request::GoOn,
            timer,
        };
        solver.reduce_limits();
        Ok((solver, cells))
    }

    pub(super) fn reduce_limits(&mut self) {
        self.limits = CflLimits::from_maxima(self.world.max(self.scheme.limits().to_maxima()));
    }

    /// That of all ranks.
    pub(super) fn whole_budget(&self) -> [ExactSum; 3] {
        let Budget(mut sums) = self.budget.clone();
        self.world.sum_exactly(&mut sums);
        sums
    }

    /// The range of this rank's cells, unless the state of any rank has broken its bounds.
    pub fn verify(&self) -> Result<Interval> {
        self.world.agree(self.checked_bounds())
    }

    /// The totals of the present state over all ranks, unless a rank has met a fault.
    pub fn totals(&self) -> Result<Row> {
        let bounds = reduce_range(self.world, self.verify()?);
        let domains = self.model.laws.domains.len();
        let zeros = || vec![ExactSum::default(); domains];
        let shares = self.scheme.fold_contents(&self.model, &self.now, zeros, |sums, content| {
            let sum = &mut sums[content.domain];
            content.volumes.iter().zip(content.w).for_each(|(volume, w)| sum.add(volume * w));
        });
        let (mut sums, mut total) = (zeros(), ExactSum::default());
        for share in &shares {
            sums.iter_mut().zip(share).for_each(|(sum, share)| sum.merge(share));
        }
        self.world.sum_exactly(&mut sums);
        for sum in &sums {
            total.merge(sum);
        }
        Ok(Row {
            step: self.clock.steps,
            time: self.clock.time,
            dt: self.clock.last_tau,
            u_min: bounds.lo,
            u_max: bounds.hi,
            total_w: total.value(),
            domain_totals: sums.into_iter().map(ExactSum::value).collect(),
            budget: self.whole_budget().map(ExactSum::value),
        })
    }

    pub(super) fn verdict(&self) -> Option<Verdict> {
        Some(Verdict::new(self.world, self.audit.as_ref()?, &self.scheme))
    }

    /// The error of all ranks, if the audit has found a violation on any.
    pub(super) fn violation(&self) -> Option<Error> {
        let [found] = self.world.max([f64::from(self.audit.as_ref()?.findings.has_violation())]);
        (found > 0.0).then(|| self.verdict()?.violation())?
    }

    /// u and w of each cell of this rank.
    pub fn fields(&self) -> [Vec<f64>; 2] {
        [self.scheme.u(&self.now), self.scheme.w(&self.model, &self.now)]
    }
}

fn reduce_range(world: &World, range: Interval) -> Interval {
    let [minus_lo, hi] = world.max([-range.lo, range.hi]);
    Interval { lo: -minus_lo, hi }
}
