//! The signals of a run's boundary data and sources, and their schedule up to the next snapshot.

use super::Solver;
use crate::case::Case;
use crate::error::Result;
use crate::model::forcing::{self, Owner, Scale, Schedule, Signal, SiteSet};
use crate::model::{Model, Places};
use crate::numerics::interval::Interval;
use crate::parallel::World;
use crate::run::setup::LocalCells;
use crate::scheme::Boundaries;

/// The cells whose sites are evaluated together.
const BATCH: usize = 4096;

pub struct Forcing {
    pub(super) signals: Vec<Signal>,
    /// The scale of each signal at the start of the schedule.
    scales: Vec<Scale>,
    /// `None` if nothing varies in time.
    schedule: Option<Schedule>,
    /// The time from which the data are at rest, once `time.steady` has asked for it.
    last_change: Option<f64>,
}

impl Forcing {
    /// `range` holds the first states.
    pub(super) fn new(
        world: &World,
        case: &Case,
        LocalCells { part, subcells, .. }: &LocalCells,
        (model, boundaries): (&Model, &Boundaries),
        range: Interval,
    ) -> Self {
        let mut signals = Signal::all(case, &model.laws, range);
        for signal in signals.iter_mut().filter(|signal| signal.needs_sites()) {
            match signal.owner {
                Owner::Boundary(condition) => {
                    let faces = &boundaries.faces[condition];
                    if !faces.is_empty() {
                        signal.add_sites(Places::of_faces(part, faces).sites());
                    }
                }
                Owner::Source(domain) => {
                    let mut cells: Vec<usize> = (0..subcells.cells.len()).collect();
                    cells.retain(|&cell| subcells.cells[cell].has_domain(domain));
                    for batch in cells.chunks(BATCH) {
                        let mut places = Places::default();
                        for &cell in batch {
                            places.push(
                                subcells.cells[cell].centroid,
                                part.cell_data(cell).iter().copied(),
                            );
                        }
                        signal.add_sites(places.sites());
                    }
                }
            }
            signal.sites = world.fold(std::mem::take(&mut signal.sites), SiteSet::merge);
        }
        let scales = vec![Scale::default(); signals.len()];
        Self { signals, scales, schedule: None, last_change: None }
    }

    pub(super) fn schedule(&self) -> Option<&Schedule> {
        self.schedule.as_ref()
    }

    /// Makes the schedule that of `window`, and tells whether that is a new one.
    pub(super) fn prepare(&mut self, window: Interval) -> Result<bool> {
        if self.signals.is_empty() || self.schedule.as_ref().is_some_and(|old| old.window == window)
        {
            return Ok(false);
        }
        self.scales = self.scales_at(window.lo).to_vec();
        self.schedule = None;
        self.schedule = Some(Schedule::new(&self.signals, &self.scales, window)?);
        Ok(true)
    }

    /// The scales at the last snapshot time, `landed`.
    pub fn scales_at(&self, landed: f64) -> &[Scale] {
        match &self.schedule {
            Some(finished) if finished.window.hi == landed => &finished.scales,
            _ => &self.scales,
        }
    }

    /// Takes the scales of a restart point. One of an earlier version has none, and they start afresh.
    pub fn restore(&mut self, scales: &[Scale]) {
        if scales.len() == self.scales.len() {
            self.scales = scales.to_vec();
        }
    }

    /// Whether the data no longer change from `time` to `end`, or a state only more slowly than `slowest`.
    pub(super) fn is_at_rest(&mut self, time: f64, end: f64, slowest: f64) -> bool {
        time >= *self
            .last_change
            .get_or_insert_with(|| forcing::last_change(&self.signals, end, slowest))
    }
}

impl Solver<'_> {
    /// Makes sure that the schedule leads to `target`. All ranks get the same, or the same error.
    pub(super) fn prepare_schedule(&mut self, target: f64) -> Result<()> {
        if self.forcing.prepare(Interval { lo: self.clock.landed, hi: target })? {
            self.review_fixed_step();
        }
        Ok(())
    }
}
