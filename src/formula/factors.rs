//! Writes any expression as a sum of products, each of an *outer* factor and the rest.
//!
//! Unlike [`Graph::separate`], this never fails: what cannot be taken apart stays in the rest, with its
//! outer variables.

use super::enclosure::{Enclosure, IntervalProgram};
use super::graph::{Graph, Id, Node};
use super::ops::{Binary, Unary};
use super::separate::Products;
use crate::numerics::interval::Interval;

/// A sum of more products than this is left whole.
const MAX_TERMS: usize = 1024;
/// At most this many comparisons are replaced by their two outcomes.
const MAX_CASES: usize = 64;
/// An exponential of a sum becomes a product only if no term can exceed this, so that none overflows.
const GREATEST_EXPONENT: f64 = 300.0;

impl Graph {
    /// The pairs of an outer factor and the rest. A product counts as 0 wherever its factor is 0, even
    /// if the rest has no value there.
    pub fn factor_out(&mut self, root: Id, is_outer: &dyn Fn(usize) -> bool) -> Products {
        let [zero, one] = [0.0, 1.0].map(|value| self.constant(value));
        let (mut open, mut done) = (self.products_by_form(root, is_outer), Products::new());
        let mut cases = 0;
        while let Some([factor, rest]) = open.pop() {
            let kinds = self.kinds(&[rest], is_outer);
            let is_condition =
                |id: &Id| kinds[id.index()] == [true, false] && self.node(*id).is_comparison();
            let condition = self.parts(&[rest]).into_iter().rfind(is_condition);
            if let Some(condition) = condition.filter(|_| cases < MAX_CASES) {
                // The rest is one expression where the condition holds, and another where it fails.
                cases += 1;
                for (outcome, shares) in [(one, [factor, zero]), (zero, [zero, factor])] {
                    let share = self.select(condition, shares[0], shares[1]);
                    let case = self.substitute(rest, condition, outcome);
                    for [inner, rest] in self.products_by_form(case, is_outer) {
                        open.push([self.binary(Binary::Chain, share, inner), rest]);
                    }
                }
            } else if factor != zero && rest != zero {
                match done.iter_mut().find(|term| term[1] == rest) {
                    Some([sum, _]) => *sum = self.binary(Binary::Add, *sum, factor),
                    None => done.push([factor, rest]),
                }
            }
        }
        done
    }

    fn products_by_form(&mut self, root: Id, is_outer: &dyn Fn(usize) -> bool) -> Products {
        let (kinds, one) = (self.kinds(&[root], is_outer), self.constant(1.0));
        let mut sums: Vec<Products> = vec![Products::new(); kinds.len()];
        for id in self.parts(&[root]) {
            let of = |operand: Id| &sums[operand.index()];
            let sum = match (kinds[id.index()], self.node(id)) {
                ([false, _], _) => None,
                ([true, false], _) => Some(vec![[id, one]]),
                (_, Node::Unary(Unary::Exp, a)) => self.split_exponential(of(a), is_outer),
                (_, Node::Select(condition, a, b)) if kinds[condition.index()][1] => {
                    Some(self.select_rests(condition, [of(a), of(b)]))
                }
                (_, Node::Binary(Binary::Chain, a, b)) => {
                    self.combine(Node::Binary(Binary::Mul, a, b), |id| Some(of(id).clone()))
                }
                (_, node) => self.combine(node, |operand| Some(of(operand).clone())),
            };
            sums[id.index()] = sum.filter(|sum| sum.len() <= MAX_TERMS).unwrap_or(vec![[one, id]]);
        }
        std::mem::take(&mut sums[root.index()])
    }

    /// `if(condition, a, b)`, with the condition in the rest of each product.
    fn select_rests(&mut self, condition: Id, [a, b]: [&Products; 2]) -> Products {
        let zero = self.constant(0.0);
        let mut terms: Products =
            a.iter().map(|&[factor, rest]| [factor, self.select(condition, rest, zero)]).collect();
        let others = b.iter().filter(|term| term[1] != zero);
        terms.extend(others.map(|&[factor, rest]| [factor, self.select(condition, zero, rest)]));
        terms
    }

    /// The exponential of a sum as one product, if each term of the sum is outer or else has no factor.
    fn split_exponential(
        &mut self,
        exponent: &Products,
        is_outer: &dyn Fn(usize) -> bool,
    ) -> Option<Products> {
        let mut sums = [self.constant(0.0); 2];
        for &[factor, rest] in exponent {
            let term = self.binary(Binary::Mul, factor, rest);
            let is_in_factor = self.as_constant(rest).is_some();
            if !is_in_factor && self.uses_any(&[factor], is_outer) {
                return None;
            }
            let sum = &mut sums[usize::from(!is_in_factor)];
            *sum = self.binary(Binary::Add, *sum, term);
        }
        let (program, scratch) = (IntervalProgram::new(self, &sums), &mut Vec::new());
        let mut bounds = program.run::<0>(|_| Enclosure::fixed(Interval::ENTIRE), scratch);
        bounds
            .all(|sum| sum.value.hi <= GREATEST_EXPONENT)
            .then(|| vec![sums.map(|sum| self.unary(Unary::Exp, sum))])
    }
}
