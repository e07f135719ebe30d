//! Separation of variables. It splits an expression in two kinds of variables: *outer* variables,
//! which stay fixed for long (such as position), and *inner* variables (such as the state).

use super::graph::{ExprNode, Graph, Id};
use super::ops::{Binary, Unary};

/// A sum of more products than this counts as non-separable.
const MAX_TERMS: usize = 16;

/// One term of a separated expression: `outer` times `inner`.
#[derive(Clone, Copy, Debug)]
pub struct Product {
    /// An expression in the outer variables alone.
    pub outer: Id,
    /// An expression in the inner variables. After [`Graph::factor_out`] it may also use outer
    /// variables that could not be separated.
    pub inner: Id,
}

/// The kinds of variables that an expression uses.
#[derive(Clone, Copy, Default)]
pub(super) struct VariableUse {
    pub outer: bool,
    pub inner: bool,
}

impl VariableUse {
    pub fn is_only_outer(self) -> bool {
        self.outer && !self.inner
    }
}

impl Graph {
    /// The kinds of variables that each subexpression of `roots` uses, indexed by its id.
    pub(super) fn variable_uses(
        &self,
        roots: &[Id],
        is_outer: impl Fn(usize) -> bool,
    ) -> Vec<VariableUse> {
        let mut uses = vec![VariableUse::default(); self.len()];
        for id in self.parts(roots) {
            uses[id.index()] = match self.node(id) {
                ExprNode::Variable(index) => {
                    VariableUse { outer: is_outer(index), inner: !is_outer(index) }
                }
                node => VariableUse {
                    outer: node.operands().any(|operand| uses[operand.index()].outer),
                    inner: node.operands().any(|operand| uses[operand.index()].inner),
                },
            };
        }
        uses
    }

    /// The largest subexpressions of `roots` that use outer variables and no inner variables.
    pub fn outer_parts(&self, roots: &[Id], is_outer: impl Fn(usize) -> bool) -> Vec<Id> {
        let uses = self.variable_uses(roots, is_outer);
        let inner = self.parts(roots).into_iter().filter(|id| uses[id.index()].inner);
        let candidates = inner.flat_map(|id| self.node(id).operands()).chain(roots.iter().copied());
        let mut parts: Vec<Id> = candidates.filter(|id| uses[id.index()].is_only_outer()).collect();
        parts.sort_unstable();
        parts.dedup();
        parts
    }

    /// Writes `root` as a sum of products, or returns `None` if its form does not show such a sum.
    ///
    /// Two sums are never multiplied out, since `(w - x)^2` would then lose digits by cancellation.
    pub fn separate(&mut self, root: Id, is_outer: impl Fn(usize) -> bool) -> Option<Vec<Product>> {
        let uses = self.variable_uses(&[root], is_outer);
        let one = self.constant(1.0);
        let mut sums: Vec<Option<Vec<Product>>> = vec![None; uses.len()];
        for id in self.parts(&[root]) {
            let used = uses[id.index()];
            let sum = match self.node(id) {
                _ if !used.outer => Some(vec![Product { outer: one, inner: id }]),
                _ if !used.inner => Some(vec![Product { outer: id, inner: one }]),
                ExprNode::Select(condition, ..) if uses[condition.index()].inner => None,
                node => self.combine_sums(node, |operand| sums[operand.index()].clone()),
            };
            sums[id.index()] = sum.filter(|sum| sum.len() <= MAX_TERMS);
        }
        sums[root.index()].take()
    }

    /// Writes `node` as a sum of products, given each operand as such a sum. The condition of an
    /// `if` must not use inner variables.
    pub(super) fn combine_sums(
        &mut self,
        node: ExprNode,
        sum_of: impl Fn(Id) -> Option<Vec<Product>>,
    ) -> Option<Vec<Product>> {
        let zero = self.constant(0.0);
        let mut negated = |mut sum: Vec<Product>| {
            for term in &mut sum {
                term.inner = self.unary(Unary::Neg, term.inner);
            }
            sum
        };
        Some(match node {
            ExprNode::Unary(Unary::Neg, a) => negated(sum_of(a)?),
            ExprNode::Binary(Binary::Add, a, b) => [sum_of(a)?, sum_of(b)?].concat(),
            ExprNode::Binary(Binary::Sub, a, b) => [sum_of(a)?, negated(sum_of(b)?)].concat(),
            ExprNode::Binary(op @ (Binary::Mul | Binary::Chain | Binary::Div), a, b) => {
                let a = sum_of(a)?;
                let b = sum_of(b)?;
                let (sum, factor) = match (&a[..], &b[..]) {
                    (sum, &[factor]) => (sum, factor),
                    (&[factor], sum) if op != Binary::Div => (sum, factor),
                    _ => return None,
                };
                let with_factor = |term: &Product| Product {
                    outer: self.binary(op, term.outer, factor.outer),
                    inner: self.binary(op, term.inner, factor.inner),
                };
                sum.iter().map(with_factor).collect()
            }
            ExprNode::Select(condition, a, b) => {
                let mut a = sum_of(a)?;
                let mut b = sum_of(b)?;
                for term in &mut a {
                    term.outer = self.select(condition, term.outer, zero);
                }
                for term in &mut b {
                    term.outer = self.select(condition, zero, term.outer);
                }
                [a, b].concat()
            }
            _ => return None,
        })
    }
}
