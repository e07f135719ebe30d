//! Initial and boundary data as values of u, whether they were given as u or as w.

use super::evaluator::{Evaluator, Workspace};
use super::interval::Interval;
use super::laws::{Gamma, Laws};
use super::newton::Newton;
use super::{Points, point_at};
use crate::case::Data;
use crate::error::{Error, Result};
use crate::formula::Program;
use crate::text;

/// The number of the variable t in a boundary's formula.
const TIME: usize = 3;

pub struct Field {
    data: Data,
    program: Program,
    /// The value and slope of every curved γ, in the order of the domains.
    gammas: Evaluator,
}

#[derive(Default)]
pub struct DataScratch {
    times: Vec<f64>,
    targets: Vec<f64>,
    planes: Vec<f64>,
    newton: Newton,
    workspace: Workspace,
}

impl Field {
    pub fn new(data: &Data, laws: &Laws) -> Self {
        let curved = laws.domains.iter().filter_map(|law| law.gamma.curve());
        let gammas = laws.values_and_slopes(&curved.collect::<Vec<_>>());
        Self { data: data.clone(), program: data.written().formula.compile(), gammas }
    }

    pub fn is_steady(&self) -> bool {
        !self.data.written().formula.uses(TIME)
    }

    pub fn needs_color(&self) -> bool {
        matches!(self.data, Data::W(_))
    }

    /// Fills `u` with the data at `points`. `color` is the color there, one domain after another,
    /// if [`Self::needs_color`].
    pub fn evaluate(
        &self,
        laws: &Laws,
        (points, color): (&Points, &[f64]),
        time: f64,
        u: &mut [f64],
        scratch: &mut DataScratch,
    ) -> Result<()> {
        scratch.times.clear();
        scratch.times.resize(u.len(), time);
        let times = &scratch.times;
        self.program.run(
            &|variable| points.get(variable).unwrap_or(times),
            u,
            &mut scratch.workspace.registers,
        );
        let place = |index: usize| {
            let when = if self.is_steady() {
                String::new()
            } else {
                format!(" and t = {}", text::rounded(time))
            };
            format!("{}{when}", text::position(point_at(points, index)))
        };
        let check = |u: &[f64], fault: &str| match u.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(self.data.written().error(format!("{fault} at {}", place(index)))),
            None => Ok(()),
        };
        check(u, "is not a finite number")?;
        if self.needs_color() {
            self.turn_w_into_u(laws, color, u, scratch, place)?;
            check(u, "gives a w for which no u exists")?;
        }
        Ok(())
    }

    /// Solves `C0(u, v) = w` at each point, in place.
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
        let reach = |index| {
            let everything = Interval { lo: f64::MIN, hi: f64::MAX };
            curved(index)
                .map(|(_, map)| map.reach()[0])
                .fold(everything, |a, b| Interval { lo: a.lo.max(b.lo), hi: a.hi.min(b.hi) })
        };
        targets.clear();
        targets.extend_from_slice(values);
        for (index, value) in values.iter_mut().enumerate() {
            let w = *value;
            match curved(index).next() {
                None => {
                    let [slope, offset] = present(index).fold([0.0; 2], |sum, (law, v)| {
                        let [slope, offset] = law.gamma.affine_part();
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
                Some(_) => newton.push(index, w, 2.0 * f64::EPSILON * w.abs(), w, reach(index)),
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
                        let gamma = match law.gamma {
                            Gamma::Affine { slope, offset } => [slope * u[i] + offset, slope],
                            Gamma::Curved(_) => {
                                [(); 2].map(|()| curves.next().copied().unwrap_or(f64::NAN))
                            }
                        };
                        if v > 0.0 {
                            *f = [f[0] + v * gamma[0], f[1] + v * gamma[1]];
                        }
                    }
                    let (w, reach) = (targets[equation.index], reach(equation.index));
                    let gap = (f[0] - w) / w.abs().max(f[0].abs());
                    if fault.is_none()
                        && ((u[i] <= reach.lo && gap > 1e-12) || (u[i] >= reach.hi && gap < -1e-12))
                    {
                        fault = out_of_reach(equation.index, w, gap < 0.0);
                    }
                }
            },
            |index, u| values[index] = u,
        );
        fault.map_or(Ok(()), Err)
    }
}
