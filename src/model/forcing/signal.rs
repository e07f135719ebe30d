//! The parts of a boundary formula or a source that the steps must follow in time.
//!
//! Most formulas are sums of products, each of a function of t and something else. Following those
//! functions follows the formula at every place and state. Any other formula is followed at some *sites*,
//! each a set of values of its parts in position and cell data.

use super::sites::SiteSet;
use crate::case::{Case, Condition, Data, SpannedFormula};
use crate::formula::{Binary, Enclosure, Graph, Id, IntervalProgram, Program, Registers};
use crate::model::{Gamma, Laws, Sites, Workspace};
use crate::numerics::interval::Interval;

/// A Dirichlet value is followed through at most this many flux curves.
const MAX_CURVES: usize = 16;

/// Where a formula acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// On the faces of a boundary, by its place among the case's conditions.
    Boundary(usize),
    /// In the cells of a domain.
    Source(usize),
}

/// What a signal stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// A part of a source or a given flux, which counts by its integral.
    Rate,
    /// A part of a Dirichlet value, whose flux may be far from linear in it.
    State,
    /// A flux curve at a Dirichlet value. It shows when a value just passes a threshold of the flux.
    Flux,
    /// A source at one state, which jumps at other times at other states. No step can end on those.
    Switch,
    /// A part in t of another signal. Only its jumps matter.
    Jumps,
}

pub struct Signal {
    pub written: SpannedFormula,
    pub owner: Owner,
    pub(super) role: Role,
    /// Whether it may jump at times that depend on the site.
    pub(super) has_local_jumps: bool,
    pub sites: SiteSet,
    values: Program,
    enclosure: IntervalProgram,
    /// Evaluates the parts in position and cell data.
    steady: Program,
    /// The numbers of the variables x and t, and of the variable that is the first steady part.
    first_place: usize,
    time: usize,
    first_part: usize,
}

/// Scratch memory for evaluating signals.
#[derive(Default)]
pub(super) struct Scratch {
    nodes: Vec<Enclosure<1>>,
    registers: Registers,
}

impl Signal {
    /// All signals of a case whose first states lie in `range`. A signal that [has steady
    /// parts](Self::needs_sites) has no sites yet.
    pub fn all(case: &Case, laws: &Laws, range: Interval) -> Vec<Self> {
        let mut graph = laws.graph.clone();
        let places: Vec<Id> = laws.places.clone().map(|place| graph.variable(place)).collect();
        let on_boundary =
            case.boundaries.conditions().enumerate().filter_map(|(index, condition)| {
                let (written, data) = match condition {
                    Condition::Dirichlet(data) => (data.written(), Some(data)),
                    Condition::Flux(written) => (written, None),
                    Condition::Outflow | Condition::Wall => return None,
                };
                Some((written, Owner::Boundary(index), data, places.clone()))
            });
        let u = graph.variable(0);
        let sources = laws.domains.iter().enumerate().filter_map(|(domain, law)| {
            let variables = [&[law.expressions[0], u], &places[..]].concat();
            Some((&law.source.as_ref()?.written, Owner::Source(domain), None, variables))
        });
        let mut signals: Vec<Self> = Vec::new();
        let mut known = std::collections::HashSet::new();
        for (written, owner, data, variables) in on_boundary.chain(sources) {
            let root = written.formula.import(&mut graph, &variables);
            if !graph.uses(&[root], laws.time()) {
                continue;
            }
            let role = if data.is_some() { Role::State } else { Role::Rate };
            let mut parts = take_apart(laws, &mut graph, (root, role), range);
            let fluxes =
                data.map(|data| fluxes_at(laws, &mut graph, root, data)).unwrap_or_default();
            parts.extend(fluxes.into_iter().map(|flux| (flux, Role::Flux)));
            for (id, role) in parts {
                let signal = Self::new(laws, &mut graph, (id, role), (written, owner));
                if signal.needs_sites() || known.insert((id, role)) {
                    signals.push(signal);
                }
            }
        }
        signals
    }

    fn new(
        laws: &Laws,
        graph: &mut Graph,
        (id, role): (Id, Role),
        (written, owner): (&SpannedFormula, Owner),
    ) -> Self {
        let parts = graph.outer_parts(&[id], |variable| laws.is_steady_place(variable));
        let (time, first_part) = (laws.time(), laws.places.end);
        let root = graph.replace(id, &parts, first_part);
        Self {
            written: written.clone(),
            owner,
            role,
            has_local_jumps: role == Role::Switch
                || (role != Role::Flux && has_mixed_jumps(graph, root, time)),
            sites: if parts.is_empty() { SiteSet::only(&[]) } else { SiteSet::default() },
            values: Program::new(graph, &[root]),
            enclosure: IntervalProgram::new(graph, &[root]),
            steady: Program::new(graph, &parts),
            first_place: laws.places.start,
            time,
            first_part,
        }
    }

    pub fn needs_sites(&self) -> bool {
        self.steady.outputs() > 0
    }

    /// Takes in places at which the formula acts.
    pub fn add_sites(&mut self, places: Sites) {
        let (mut planes, mut site) = (Vec::new(), Vec::new());
        let input = |variable| places.input(variable - self.first_place);
        self.steady.append(&input, places.len(), &mut planes, &mut Registers::default());
        for index in 0..places.len() {
            site.clear();
            site.extend(planes[index..].iter().step_by(places.len()));
            self.sites.insert(&site);
        }
    }

    pub(super) fn value(&self, site: &[f64], time: f64, scratch: &mut Scratch) -> f64 {
        let (time, mut value) = ([time], [0.0]);
        let input = |variable: usize| {
            if variable == self.time { &time[..] } else { &site[variable - self.first_part..] }
        };
        self.values.run(&input, &mut value, &mut scratch.registers);
        value[0]
    }

    /// Bounds during `span`, while each steady part lies in the interval that `part` gives.
    pub(super) fn enclose(
        &self,
        part: impl Fn(usize) -> Interval,
        span: Interval,
        scratch: &mut Scratch,
    ) -> Enclosure<1> {
        let input = |variable: usize| {
            if variable == self.time {
                Enclosure::coordinate(0, span)
            } else {
                Enclosure::fixed(part(variable - self.first_part))
            }
        };
        self.enclosure.first(input, &mut scratch.nodes)
    }

    /// Bounds during `span` at one site.
    pub(super) fn enclose_at(
        &self,
        site: &[f64],
        span: Interval,
        scratch: &mut Scratch,
    ) -> Enclosure<1> {
        self.enclose(|part| Enclosure::<0>::constant(site[part]).value, span, scratch)
    }
}

/// The expressions in t, position and cell data that stand for `root`, each with its role.
fn take_apart(
    laws: &Laws,
    graph: &mut Graph,
    (root, role): (Id, Role),
    range: Interval,
) -> Vec<(Id, Role)> {
    let time = laws.time();
    let (is_time, is_place) =
        (|variable| variable == time, |variable| laws.places.contains(&variable));
    let (mut found, mut switches) = (Vec::new(), Vec::new());
    for [factor, rest] in graph.factor_out(root, &is_time) {
        found.push(factor);
        if !graph.uses(&[rest], time) {
            continue;
        }
        for [factor, rest] in graph.factor_out(rest, &is_place) {
            found.push(factor);
            // What mixes t with the state is followed by its parts, and as a whole at a few states.
            if graph.uses(&[rest], time) {
                found.extend(graph.outer_parts(&[rest], is_place));
                let states = [range.lo, range.middle(), range.hi];
                let list =
                    if has_mixed_jumps(graph, rest, time) { &mut switches } else { &mut found };
                list.extend(states.map(|u| at_state(laws, graph, rest, u)));
            }
        }
    }
    found.retain(|&id| graph.uses(&[id], time));
    found.sort_unstable();
    found.dedup();
    let mut for_jumps = graph.outer_parts(&found, is_time);
    for_jumps.retain(|&id| graph.jumps_with(id, time) && !found.contains(&id));
    // The signals with no sites come first, since the others are cut at their jumps.
    found.sort_by_key(|&id| graph.uses_any(&[id], |variable| variable != time));
    let for_jumps = for_jumps.into_iter().map(|id| (id, Role::Jumps));
    switches.retain(|&id| graph.uses(&[id], time));
    let switches = switches.into_iter().map(|id| (id, Role::Switch));
    for_jumps.chain(found.into_iter().map(|id| (id, role))).chain(switches).collect()
}

/// Whether an expression jumps at times that depend on other variables. Those are the jumps that are left
/// with plain t in the place of each part in t alone.
fn has_mixed_jumps(graph: &mut Graph, root: Id, time: usize) -> bool {
    let (in_time, t) =
        (graph.outer_parts(&[root], |variable| variable == time), graph.variable(time));
    let plain = in_time.iter().rev().fold(root, |plain, &part| graph.substitute(plain, part, t));
    graph.jumps_with(plain, time)
}

/// The flux curves at a Dirichlet `value`, but for linear ones and any that would need an inversion.
fn fluxes_at(laws: &Laws, graph: &mut Graph, value: Id, data: &Data) -> Vec<Id> {
    let (u, mut fluxes) = (graph.variable(0), Vec::new());
    for law in &laws.domains {
        let state = match (data, law.gamma) {
            (Data::U(_), _) => value,
            (Data::W(_), Gamma::Affine { slope, offset }) => {
                let offset = graph.constant(offset);
                let excess = graph.binary(Binary::Sub, value, offset);
                graph.scale(slope.recip(), excess)
            }
            (Data::W(_), _) => continue,
        };
        for curve in law.flux.iter().map(|term| laws.curves[term.curve].value) {
            let is_plain = !graph.uses_any(&[curve], |variable| variable > 0);
            if is_plain && graph.as_affine(curve, 0).is_none() && fluxes.len() < MAX_CURVES {
                let flux = graph.substitute(curve, u, state);
                if !fluxes.contains(&flux) {
                    fluxes.push(flux);
                }
            }
        }
    }
    fluxes
}

/// An expression with a number for u, and for each w that is found by inversion.
pub(in crate::model) fn at_state(laws: &Laws, graph: &mut Graph, mut id: Id, u: f64) -> Id {
    let Workspace { inverse, registers, .. } = &mut Workspace::default();
    let inverses = laws.inverses.iter().map(|(variable, branch)| {
        let mut w = [0.0];
        branch.invert(&[u], &mut w, inverse, registers);
        (*variable, w[0])
    });
    for (variable, value) in inverses.chain([(0, u)]) {
        let (variable, value) = (graph.variable(variable), graph.constant(value));
        id = graph.substitute(id, variable, value);
    }
    id
}
