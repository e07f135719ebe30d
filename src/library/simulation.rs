//! A case that a program moves forward in time by itself.

use super::case::Case;
use super::session::Session;
use super::solution::Solution;
use crate::case::is_earlier;
use crate::error::{Error, Result};
use crate::mesh::Remark;
use crate::run::{self, Ending, Goal, Problem};
use crate::text;

/// A case and its present state, which starts at t = 0. It writes no file.
///
/// Every rank must call [`new`](Self::new), [`step`](Self::step) and
/// [`advance_to`](Self::advance_to) together and with the same arguments. An error then reaches all
/// ranks. The other methods do not communicate, and describe the cells that this rank owns.
///
/// ```no_run
/// # use coupler_mpi::{Case, Error, Session, Simulation, Status};
/// let session = Session::start()?;
/// let mut simulation = Simulation::new(&session, &Case::read("case.toml")?)?;
/// simulation.advance_to(0.4)?;
/// println!("at t = 0.4 the first cell has u = {}", simulation.u()[0]);
/// while simulation.step()? == Status::Running {
///     println!("t = {}", simulation.time());
/// }
/// # Ok::<(), Error>(())
/// ```
pub struct Simulation<'session> {
    session: &'session Session,
    inner: run::Simulation<'session>,
    cells: Vec<u64>,
    centroids: Vec<[f64; 3]>,
    volumes: Vec<f64>,
    warnings: Vec<String>,
    notes: Vec<String>,
    /// The error that has ended the simulation. Every later call that steps returns it again.
    failure: Option<Error>,
}

/// Whether a [`Simulation`] can go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It has done what was asked, and has not reached its end.
    Running,
    /// It has reached `time.end`.
    Finished,
    /// It has ended early, because u changes more slowly than `time.steady`.
    Steady,
    /// It has ended early, because it has taken `time.max_steps` steps.
    MaxSteps,
}

impl<'session> Simulation<'session> {
    /// Checks a case, partitions its mesh and computes its initial state.
    ///
    /// # Errors
    ///
    /// If the case or its mesh is unsound.
    pub fn new(session: &'session Session, case: &Case) -> Result<Self> {
        let world = session.world();
        let case = world.agree(case.parse())?;
        let problem = Problem::load(world, &case)?;
        let (inner, cells) = run::Simulation::new(world, case, problem)?;
        let remarks = run::remarks(inner.case(), &cells.part.global);
        let mut simulation = Self {
            session,
            inner,
            cells: cells.ids().collect(),
            centroids: cells.centroids().collect(),
            volumes: cells.volumes().collect(),
            warnings: Vec::new(),
            notes: Vec::new(),
            failure: None,
        };
        simulation.keep(remarks);
        simulation.collect_remarks();
        Ok(simulation)
    }

    /// Takes the next step that the program would take, unless the simulation has ended.
    ///
    /// # Errors
    ///
    /// If no step is possible or the solution fails, as for [`advance_to`](Self::advance_to).
    pub fn step(&mut self) -> Result<Status> {
        self.run(Goal::next_step(&self.inner))
    }

    /// Steps until `time`, unless the simulation ends before. The last step lands on `time`, so the
    /// results have the bits of a run of the program with `time` among its `output.times`.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if `time` is in the past, lies after `time.end` or differs between the
    /// ranks. The simulation can then go on.
    ///
    /// [`Error::Input`] if the case allows no first step, and [`Error::Run`] if the solution fails.
    /// The simulation then keeps its last state, and returns the same error from every later step.
    pub fn advance_to(&mut self, time: f64) -> Result<Status> {
        self.check_goal(time)?;
        self.run(Goal::Time(time))
    }

    /// The time of the present state.
    #[must_use]
    pub fn time(&self) -> f64 {
        self.inner.time()
    }

    /// The number of steps that have been taken.
    #[must_use]
    pub fn steps(&self) -> u64 {
        self.inner.steps()
    }

    /// Each cell's number in the whole mesh, from 0. The numbers increase.
    #[must_use]
    pub fn cells(&self) -> &[u64] {
        &self.cells
    }

    /// Each cell's x, y and z.
    #[must_use]
    pub fn centroids(&self) -> &[[f64; 3]] {
        &self.centroids
    }

    /// Each cell's length, area or volume.
    #[must_use]
    pub fn volumes(&self) -> &[f64] {
        &self.volumes
    }

    /// A copy of each cell's u, the state that is continuous across interfaces.
    #[must_use]
    pub fn u(&self) -> Vec<f64> {
        self.inner.u()
    }

    /// Each cell's w, the quantity that each domain's law conserves. It is computed from u.
    #[must_use]
    pub fn w(&self) -> Vec<f64> {
        self.inner.w()
    }

    /// What the program would have warned of so far. The library prints nothing.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    /// What the program would have noted so far, such as how much it has changed `flow.velocity`.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// Runs to the end, and gives the last state.
    pub(super) fn solve(mut self) -> Result<Solution> {
        self.run(Goal::End)?;
        Ok(Solution {
            time: self.time(),
            steps: self.steps(),
            u: self.u(),
            w: self.w(),
            cells: self.cells,
            centroids: self.centroids,
            volumes: self.volumes,
            warnings: self.warnings,
            notes: self.notes,
        })
    }

    fn run(&mut self, goal: Goal) -> Result<Status> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        // A first step that cannot be planned is bad input, and any later error is a failed run.
        let outcome = (self.inner.plan_first_step(goal))
            .and_then(|_| self.inner.advance_to(goal).map_err(Error::while_running));
        self.collect_remarks();
        self.failure = outcome.as_ref().err().cloned();
        Ok(match outcome? {
            Ending::Finished => Status::Finished,
            Ending::Steady => Status::Steady,
            Ending::MaxSteps => Status::MaxSteps,
            Ending::Paused | Ending::Stopped(_) => Status::Running,
        })
    }

    /// Refuses a `time` that [`Self::advance_to`] cannot reach. All ranks get the same answer.
    fn check_goal(&self, time: f64) -> Result<()> {
        let refuse = |why: String| Err(Error::Input(format!("advance_to: {why}")));
        let [latest, minus_earliest, nan_flag] =
            self.session.world().max([time, -time, f64::from(time.is_nan())]);
        let limits = &self.inner.case().time;
        if nan_flag > 0.0 {
            return refuse("the time is not a number".to_owned());
        }
        let [earliest, latest_text] = [-minus_earliest, latest].map(text::exact);
        if latest != -minus_earliest {
            refuse(format!("the ranks ask for different times, from {earliest} to {latest_text}"))
        } else if limits.ends_before(time) {
            let end = text::exact(limits.end);
            refuse(format!("t = {earliest} lies after time.end = {end}. Raise time.end"))
        } else if is_earlier(time, self.time()) {
            let now = text::exact(self.time());
            refuse(format!("t = {earliest} is in the past, as the simulation is at t = {now}"))
        } else {
            Ok(())
        }
    }

    fn collect_remarks(&mut self) {
        let remarks = self.inner.take_warnings();
        self.keep(remarks);
    }

    fn keep(&mut self, remarks: Vec<Remark>) {
        for remark in remarks {
            match remark {
                Remark::Warning(text) => self.warnings.push(text),
                Remark::Note(text) => self.notes.push(text),
            }
        }
    }
}
