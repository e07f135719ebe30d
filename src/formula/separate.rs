//! Takes apart an expression in two kinds of variables: *outer* ones, which stay fixed for long, and
//! the others.

use super::graph::{Graph, Id, Node};
use super::ops::{Binary, Unary};

/// A sum of more products than this counts as not separable.
const MAX_TERMS: usize = 16;

/// Each is an expression in the outer variables, and one in the others.
pub(super) type Products = Vec<[Id; 2]>;

impl Graph {
    /// For each node of `roots`, whether it uses an outer variable, and whether another.
    pub(super) fn kinds(&self, roots: &[Id], is_outer: impl Fn(usize) -> bool) -> Vec<[bool; 2]> {
        let mut kinds = vec![[false; 2]; self.len()];
        for id in self.parts(roots) {
            kinds[id.index()] = match self.node(id) {
                Node::Variable(index) => [is_outer(index), !is_outer(index)],
                node => [0, 1].map(|kind| node.operands().any(|a| kinds[a.index()][kind])),
            };
        }
        kinds
    }

    /// The largest parts of `roots` that use outer variables and no others.
    pub fn outer_parts(&self, roots: &[Id], is_outer: impl Fn(usize) -> bool) -> Vec<Id> {
        let kinds = self.kinds(roots, is_outer);
        let inner = self.parts(roots).into_iter().filter(|id| kinds[id.index()][1]);
        let candidates = inner.flat_map(|id| self.node(id).operands()).chain(roots.iter().copied());
        let mut parts: Vec<Id> =
            candidates.filter(|id| kinds[id.index()] == [true, false]).collect();
        parts.sort_unstable();
        parts.dedup();
        parts
    }

    /// `root` with the variables from `first` on in the place of `parts`, but for constant ones.
    pub fn replace(&mut self, root: Id, parts: &[Id], first: usize) -> Id {
        let mut copies = vec![root; self.len()];
        for id in self.parts(&[root]) {
            let place = parts.iter().position(|&part| part == id);
            copies[id.index()] = match (self.node(id), place) {
                (Node::Constant(_), _) | (Node::Variable(_), None) => id,
                (_, Some(place)) => self.variable(first + place),
                (node, None) => self.rebuild(node, |operand| copies[operand.index()]),
            };
        }
        copies[root.index()]
    }

    /// `root` as a sum of products, if its form shows it to be one.
    ///
    /// Two sums are never multiplied out, since `(w - x)^2` would then lose its digits.
    pub fn separate(&mut self, root: Id, is_outer: impl Fn(usize) -> bool) -> Option<Products> {
        let (kinds, one) = (self.kinds(&[root], is_outer), self.constant(1.0));
        let mut sums: Vec<Option<Products>> = vec![None; kinds.len()];
        for id in self.parts(&[root]) {
            let sum = match (kinds[id.index()], self.node(id)) {
                ([false, _], _) => Some(vec![[one, id]]),
                ([true, false], _) => Some(vec![[id, one]]),
                (_, Node::Select(condition, ..)) if kinds[condition.index()][1] => None,
                (_, node) => self.combine(node, |operand| sums[operand.index()].clone()),
            };
            sums[id.index()] = sum.filter(|sum| sum.len() <= MAX_TERMS);
        }
        sums[root.index()].take()
    }

    pub(super) fn combine(
        &mut self,
        node: Node,
        of: impl Fn(Id) -> Option<Products>,
    ) -> Option<Products> {
        let zero = self.constant(0.0);
        let mut negated = |sum: Products| -> Products {
            sum.into_iter().map(|[outer, inner]| [outer, self.unary(Unary::Neg, inner)]).collect()
        };
        Some(match node {
            Node::Unary(Unary::Neg, a) => negated(of(a)?),
            Node::Binary(Binary::Add, a, b) => [of(a)?, of(b)?].concat(),
            Node::Binary(Binary::Sub, a, b) => [of(a)?, negated(of(b)?)].concat(),
            Node::Binary(op @ (Binary::Mul | Binary::Div), a, b) => {
                let (a, b) = (of(a)?, of(b)?);
                let ((sum, &[factor]) | (&[factor], sum)) = (&a[..], &b[..]) else { return None };
                if op == Binary::Div && b.len() > 1 {
                    return None;
                }
                let times = |term: &[Id; 2]| [0, 1].map(|k| self.binary(op, term[k], factor[k]));
                sum.iter().map(times).collect()
            }
            Node::Select(condition, a, b) => {
                let (mut a, mut b) = (of(a)?, of(b)?);
                for [outer, _] in &mut a {
                    *outer = self.select(condition, *outer, zero);
                }
                for [outer, _] in &mut b {
                    *outer = self.select(condition, zero, *outer);
                }
                [a, b].concat()
            }
            _ => return None,
        })
    }
}
