//! Whether a flux that depends on position is free of divergence.

use crate::formula::{Id, Program, Registers};
use crate::mesh::Bounds;
use crate::model::law::laws::{Laws, Term};
use crate::numerics::interval::Interval;
use crate::numerics::lattice;

/// The divergence is tried at this many points.
const POINTS: usize = 64;
/// It is zero if it is this share of its terms.
const TOLERANCE: f64 = 1e-9;

impl Laws {
    /// Whether the derivatives of a domain's coefficients cancel for each curve, all over the box.
    /// Cell data have no derivatives, so a flux that uses them does not count.
    pub(in crate::model) fn is_divergence_free(&self, domain: usize, bounds: Bounds) -> bool {
        let (law, time) = (&self.domains[domain], self.time());
        let coefficient = |term: &Term| Some(law.coefficients.ids[term.coefficient?]);
        let terms: Vec<(&Term, Id)> =
            law.flux.iter().filter_map(|term| Some((term, coefficient(term)?))).collect();
        let ids: Vec<Id> = terms.iter().map(|&(_, id)| id).collect();
        if law.is_tangled || self.graph.uses_any(&ids, |variable| variable > time) {
            return false;
        }
        if ids.is_empty() {
            return true;
        }
        let mut graph = self.graph.clone();
        let mut derivatives = Vec::new();
        for &id in &ids {
            for axis in 0..3 {
                let seed =
                    |variable| graph.constant(f64::from(variable == self.places.start + axis));
                let seeds: Vec<Id> = (0..self.places.end).map(seed).collect();
                derivatives.push(graph.derivative(id, &seeds));
            }
        }
        let program = Program::new(&graph, &derivatives);
        let (mut values, registers) = (vec![0.0; derivatives.len()], &mut Registers::default());
        (0..POINTS).all(|number| {
            let point = [0, 1, 2].map(|axis| {
                let side = Interval { lo: bounds.min[axis], hi: bounds.max[axis] };
                side.lo + side.width() * lattice::coordinate(number, axis, 3)
            });
            program.run(&|variable| &point[variable - self.places.start..], &mut values, registers);
            terms.iter().all(|(own, _)| {
                let same =
                    terms.iter().zip(values.chunks(3)).filter(|(t, _)| t.0.curve == own.curve);
                let parts = same.flat_map(|((term, _), gradient)| {
                    term.direction.into_iter().zip(gradient).map(|(factor, slope)| factor * slope)
                });
                let [sum, size] = parts.fold([0.0; 2], |[sum, size], x| [sum + x, size + x.abs()]);
                !size.is_finite() || sum.abs() <= TOLERANCE * size
            })
        })
    }
}
