//! Writes any expression as a sum of products, each of a factor in the *outer* variables and of an
//! inner part.
//!
//! Unlike [`Graph::separate`], this never fails. What cannot be separated stays in the inner part,
//! together with its outer variables.

use super::enclosure::{Enclosure, IntervalProgram};
use super::graph::{ExprNode, Graph, Id};
use super::ops::{Binary, Unary};
use super::separate::Product;
use crate::numerics::interval::Interval;

/// A subexpression that would be a sum of more products than this is left whole.
const MAX_TERMS: usize = 1024;
/// At most this many comparisons are replaced by their two outcomes.
const MAX_CASES: usize = 64;
/// An exponential of a sum becomes a product only if neither exponent can exceed this bound, so
/// that neither factor overflows.
const GREATEST_EXPONENT: f64 = 300.0;

impl Graph {
    /// Writes `root` as a sum of products with distinct inner parts. A product counts as 0 wherever
    /// its outer factor is 0, even if its inner part has no value there.
    pub fn factor_out(&mut self, root: Id, is_outer: &dyn Fn(usize) -> bool) -> Vec<Product> {
        let [zero, one] = [0.0, 1.0].map(|value| self.constant(value));
        let mut pending = self.products_by_form(root, is_outer);
        let mut done: Vec<Product> = Vec::new();
        let mut cases = 0;
        while let Some(Product { outer, inner }) = pending.pop() {
            if cases < MAX_CASES
                && let Some(condition) = self.last_outer_comparison(inner, is_outer)
            {
                // The inner part is one expression where the condition holds, and another
                // expression where it fails. The condition itself moves into the outer factors.
                cases += 1;
                for outcome in [one, zero] {
                    let masked = if outcome == one {
                        self.select(condition, outer, zero)
                    } else {
                        self.select(condition, zero, outer)
                    };
                    let case = self.substitute(inner, condition, outcome);
                    for term in self.products_by_form(case, is_outer) {
                        let outer = self.binary(Binary::Chain, masked, term.outer);
                        pending.push(Product { outer, inner: term.inner });
                    }
                }
            } else if outer != zero && inner != zero {
                match done.iter_mut().find(|term| term.inner == inner) {
                    Some(term) => term.outer = self.binary(Binary::Add, term.outer, outer),
                    None => done.push(Product { outer, inner }),
                }
            }
        }
        done
    }

    /// The last comparison in `root` that uses only outer variables.
    fn last_outer_comparison(&self, root: Id, is_outer: &dyn Fn(usize) -> bool) -> Option<Id> {
        let uses = self.variable_uses(&[root], is_outer);
        let is_wanted =
            |id: &Id| uses[id.index()].is_only_outer() && self.node(*id).is_comparison();
        self.parts(&[root]).into_iter().rfind(is_wanted)
    }

    /// The products that the form of `root` shows, without splitting it into cases.
    fn products_by_form(&mut self, root: Id, is_outer: &dyn Fn(usize) -> bool) -> Vec<Product> {
        let uses = self.variable_uses(&[root], is_outer);
        let one = self.constant(1.0);
        let mut sums: Vec<Vec<Product>> = vec![Vec::new(); uses.len()];
        for id in self.parts(&[root]) {
            let sum_of = |operand: Id| &sums[operand.index()];
            let copy_of = |operand: Id| Some(sum_of(operand).clone());
            let used = uses[id.index()];
            let sum = match self.node(id) {
                _ if !used.outer => None,
                _ if !used.inner => Some(vec![Product { outer: id, inner: one }]),
                ExprNode::Unary(Unary::Exp, a) => self.split_exponential(sum_of(a), is_outer),
                ExprNode::Select(condition, a, b) if uses[condition.index()].inner => {
                    Some(self.select_inner(condition, sum_of(a), sum_of(b)))
                }
                ExprNode::Binary(Binary::Chain, a, b) => {
                    self.combine_sums(ExprNode::Binary(Binary::Mul, a, b), copy_of)
                }
                node => self.combine_sums(node, copy_of),
            };
            sums[id.index()] = match sum {
                Some(sum) if sum.len() <= MAX_TERMS => sum,
                _ => vec![Product { outer: one, inner: id }],
            };
        }
        std::mem::take(&mut sums[root.index()])
    }

    /// The products of `if(condition, a, b)`, with the condition in the inner part of each.
    fn select_inner(&mut self, condition: Id, a: &[Product], b: &[Product]) -> Vec<Product> {
        let zero = self.constant(0.0);
        let mut terms = Vec::new();
        for &Product { outer, inner } in a {
            terms.push(Product { outer, inner: self.select(condition, inner, zero) });
        }
        for &Product { outer, inner } in b.iter().filter(|term| term.inner != zero) {
            terms.push(Product { outer, inner: self.select(condition, zero, inner) });
        }
        terms
    }

    /// Writes exp(a + b) as the one product exp(a) exp(b), where a is outer and b is inner. Returns
    /// `None` if a term of the exponent has both kinds of factor, or if a factor might overflow.
    fn split_exponential(
        &mut self,
        exponent: &[Product],
        is_outer: &dyn Fn(usize) -> bool,
    ) -> Option<Vec<Product>> {
        let mut outer_sum = self.constant(0.0);
        let mut inner_sum = outer_sum;
        for &Product { outer, inner } in exponent {
            let term = self.binary(Binary::Mul, outer, inner);
            if self.as_constant(inner).is_some() {
                outer_sum = self.binary(Binary::Add, outer_sum, term);
            } else if self.uses_any(&[outer], is_outer) {
                return None;
            } else {
                inner_sum = self.binary(Binary::Add, inner_sum, term);
            }
        }
        let program = IntervalProgram::new(self, &[outer_sum, inner_sum]);
        let scratch = &mut Vec::new();
        let mut bounds = program.run::<0>(|_| Enclosure::fixed(Interval::ENTIRE), scratch);
        if !bounds.all(|sum| sum.value.hi <= GREATEST_EXPONENT) {
            return None;
        }
        let outer = self.unary(Unary::Exp, outer_sum);
        let inner = self.unary(Unary::Exp, inner_sum);
        Some(vec![Product { outer, inner }])
    }
}
