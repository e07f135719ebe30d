//! Initial and boundary data as values of u, whether they were given as u or as w.

use crate::case::{Data, SpannedFormula, TIME};
use crate::error::{Error, Result};
use crate::formula::{Id, Program};
use crate::model::law::evaluator::{Evaluator, Parameters, Workspace};
use crate::model::law::laws::{Law, Laws};
use crate::model::space::factor::Factor;
use crate::model::space::sites::Sites;
use crate::numerics::interval::Interval;
use crate::numerics::newton::Newton;
use crate::text;

/// Stands for the coefficients of a local γ until Newton's method corrects that.
const FIRST_GUESS: [f64; 2] = [1.0, 0.0];

pub struct Field {
    data: Data,
    program: Program,
    /// The number of the variable x in the program.
    first_place: usize,
    is_steady: bool,
    /// The value and slope of every curved γ, in the order of the domains.
    gammas: Evaluator,
    /// The value and slope of a C0 that is no blend of those, if the data need it.
    general: Option<Evaluator>,
}

#[derive(Default)]
pub struct DataScratch {
    times: Vec<f64>,
    targets: Vec<f64>,
    planes: Vec<f64>,
    locals: Vec<f64>,
    gathered: Vec<f64>,
    newton: Newton,
    workspace: Workspace,
}

impl Field {
    pub fn new(data: &Data, laws: &Laws) -> Self {
        let curved = laws.domains.iter().filter_map(|law| law.gamma.curve());
        let gammas = laws.values_and_slopes(&curved.collect::<Vec<_>>());
        let general = matches!(data, Data::W(_)).then(|| laws.general_w()).flatten();
        let formula = &data.written().formula;
        let is_steady = !formula.uses(TIME);
        Self {
            data: data.clone(),
            program: formula.compile(),
            first_place: 0,
            is_steady,
            gammas,
            general,
        }
    }

    /// A given flux. Its factors are variables that follow the cell data, so that the sites can hold
    /// their means.
    pub fn flux(written: &SpannedFormula, laws: &Laws) -> (Self, Vec<Factor>) {
        let mut graph = laws.graph.clone();
        let places: Vec<Id> = laws.places.clone().map(|place| graph.variable(place)).collect();
        let mut value = written.formula.import(&mut graph, &places);
        let factors = laws.take_factors(&mut graph, &mut value, laws.places.end);
        let field = Self {
            program: Program::new(&graph, &[value]),
            first_place: laws.places.start,
            ..Self::new(&Data::U(written.clone()), laws)
        };
        (field, factors.into_iter().map(|id| Factor::new(laws, &graph, id)).collect())
    }

    pub fn is_steady(&self) -> bool {
        self.is_steady
    }

    pub fn needs_color(&self) -> bool {
        matches!(self.data, Data::W(_))
    }

    /// Fills `u` with the data at `sites`. `color` is the color there, one domain after another,
    /// if [`Self::needs_color`].
    pub fn evaluate(
        &self,
        laws: &Laws,
        (sites, color): (Sites, &[f64]),
        time: f64,
        u: &mut [f64],
        scratch: &mut DataScratch,
    ) -> Result<()> {
        scratch.times.clear();
        scratch.times.resize(u.len(), time);
        let times = &scratch.times;
        self.program.run(
            &|variable| match variable - self.first_place {
                TIME => times,
                place => sites.input(place),
            },
            u,
            &mut scratch.workspace.registers,
        );
        let place = |index: usize| {
            let when = if self.is_steady() {
                String::new()
            } else {
                format!(" and t = {}", text::rounded(time))
            };
            format!("{}{when}", sites.describe(index))
        };
        let check = |u: &[f64], fault: &str| match u.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(self.data.written().error(format!("{fault} at {}", place(index)))),
            None => Ok(()),
        };
        check(u, "is not a finite number")?;
        if self.needs_color() {
            self.turn_w_into_u(laws, color, u, scratch, place)?;
            self.general.iter().for_each(|c0| correct(c0, laws, (sites, color), u, scratch));
            check(u, "gives a w for which no u exists")?;
        }
        Ok(())
    }

    /// Solves `Σ v γ(u) = w` at each point, in place.
    fn turn_w_into_u(
        &self,
        laws: &Laws,
        color: &[f64],
        values: &mut [f64],
        scratch: &mut DataScratch,
        place: impl Fn(usize) -> String,
    ) -> Result<()> {
        let DataScratch { planes, newton, workspace, targets, .. } = scratch;
        let count = values.len();
        let present = |index: usize| {
            let shares = laws.domains.iter().zip(color[index..].iter().step_by(count));
            shares.filter(|&(_, &share)| share > 0.0)
        };
        let curved = |index| present(index).filter_map(|(law, _)| Some((law, law.map.as_ref()?)));
        let out_of_reach = |index: usize, w: f64, above: bool| -> Option<Error> {
            let end = |reach: Interval| if above { reach.hi } else { -reach.lo };
            let (law, map) =
                curved(index).min_by(|a, b| end(a.1.reach()[0]).total_cmp(&end(b.1.reach()[0])))?;
            Some(law.out_of_reach(
                map,
                above,
                &format!("the data have w = {} at {}", text::rounded(w), place(index)),
            ))
        };
        let reach = |index| common_reach(laws, color[index..].iter().step_by(count));
        targets.clear();
        targets.extend_from_slice(values);
        for (index, value) in values.iter_mut().enumerate() {
            let w = *value;
            match curved(index).next() {
                None => {
                    let [slope, offset] = present(index).fold([0.0; 2], |sum, (law, v)| {
                        let [slope, offset] = law.gamma.affine_part(&FIRST_GUESS);
                        [sum[0] + v * slope, sum[1] + v * offset]
                    });
                    *value = (w - offset) / slope;
                }
                Some((_, map)) if present(index).count() == 1 => {
                    let [_, reach] = map.reach();
                    if let Some(error) = (w < reach.lo || w > reach.hi)
                        .then(|| out_of_reach(index, w, w > reach.hi))
                        .flatten()
                    {
                        return Err(error);
                    }
                    *value = map.u_of(w, workspace);
                }
                Some(_) => newton.push_to_round_off(index, w, w, reach(index)),
            }
        }

        let mut fault = None;
        newton.solve(
            |equations, u, f| {
                self.gammas.run(u, planes, workspace);
                for (i, (equation, f)) in equations.iter().zip(f).enumerate() {
                    let mut curves = planes[i..].iter().step_by(u.len());
                    *f = [0.0; 2];
                    for (law, &v) in
                        laws.domains.iter().zip(color[equation.index..].iter().step_by(count))
                    {
                        let [slope, offset] = law.gamma.affine_part(&FIRST_GUESS);
                        let gamma = match law.gamma.curve() {
                            None => [slope * u[i] + offset, slope],
                            Some(_) => [(); 2].map(|()| curves.next().copied().unwrap_or(f64::NAN)),
                        };
                        if v > 0.0 {
                            *f = [f[0] + v * gamma[0], f[1] + v * gamma[1]];
                        }
                    }
                    let w = targets[equation.index];
                    if fault.is_none() && lies_beyond(reach(equation.index), u[i], f[0], w) {
                        fault = out_of_reach(equation.index, w, f[0] < w);
                    }
                }
            },
            |index, u| values[index] = u,
        );
        fault.map_or(Ok(()), Err)
    }
}

/// The u for which all domains with a share have a w.
fn common_reach<'a>(laws: &Laws, shares: impl Iterator<Item = &'a f64>) -> Interval {
    let present = laws.domains.iter().zip(shares).filter(|&(_, &share)| share > 0.0);
    let reaches = present.filter_map(|(law, _)| Some(law.map.as_ref()?.reach()[0]));
    let everything = Interval { lo: f64::MIN, hi: f64::MAX };
    reaches.fold(everything, |a, b| Interval { lo: a.lo.max(b.lo), hi: a.hi.min(b.hi) })
}

/// Goes on from the roots of the linear blend to those of a general `c0`. NaN stands for none.
fn correct(
    c0: &Evaluator,
    laws: &Laws,
    (sites, color): (Sites, &[f64]),
    values: &mut [f64],
    scratch: &mut DataScratch,
) {
    let DataScratch { planes, locals, gathered, newton, workspace, targets, .. } = scratch;
    let count = values.len();
    locals.clear();
    locals.extend(color);
    for domain in 0..laws.domains.len() {
        laws.append_coefficients(domain, sites, locals, &mut workspace.registers);
    }
    let shares = |index: usize| color[index..].iter().step_by(count);
    for (index, (&start, &w)) in values.iter().zip(&*targets).enumerate() {
        let present = laws.domains.iter().zip(shares(index)).filter(|&(_, &share)| share > 0.0);
        if present.map(|(law, _): (&Law, _)| 1 + usize::from(law.has_local_gamma)).sum::<usize>()
            > 1
        {
            newton.push_to_round_off(index, w, start, common_reach(laws, shares(index)));
        }
    }
    newton.solve(
        |equations, u, f| {
            gathered.clear();
            for plane in locals.chunks(count) {
                gathered.extend(equations.iter().map(|equation| plane[equation.index]));
            }
            c0.run_at(u, Parameters::Each(gathered), planes, workspace);
            for (i, (equation, f)) in equations.iter().zip(f).enumerate() {
                let (w, reach) =
                    (targets[equation.index], common_reach(laws, shares(equation.index)));
                let is_beyond = lies_beyond(reach, u[i], planes[i], w);
                *f = [if is_beyond { f64::NAN } else { planes[i] }, planes[u.len() + i]];
            }
        },
        |index, u| values[index] = u,
    );
}

/// Whether `u` is an end of `reach`, and the value `found` there shows that `w` lies past it.
fn lies_beyond(reach: Interval, u: f64, found: f64, w: f64) -> bool {
    let gap = (found - w) / w.abs().max(found.abs());
    (u <= reach.lo && gap > 1e-12) || (u >= reach.hi && gap < -1e-12)
}
