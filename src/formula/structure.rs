//! What can be read from the form of an expression: its constant factor, whether it is affine, and
//! where it may change abruptly.

use super::graph::{ExprNode, Graph, Id};
use super::ops::Binary::{self, Add, Div, Mul, Sub};
use super::ops::Unary;

impl Graph {
    /// Splits `root` into a constant factor and the rest: `(2*u)^2/8` is 0.5 times `u*u`.
    pub fn split_factor(&mut self, root: Id) -> (f64, Id) {
        let one = self.constant(1.0);
        let mut split = vec![(1.0, one); self.len()];
        for id in self.parts(&[root]) {
            split[id.index()] = match self.node(id) {
                ExprNode::Constant(bits) => (f64::from_bits(bits), one),
                ExprNode::Unary(Unary::Neg, a) => {
                    let (factor, rest) = split[a.index()];
                    (-factor, rest)
                }
                ExprNode::Binary(op @ (Mul | Div), a, b) => {
                    let (factor_a, rest_a) = split[a.index()];
                    let (factor_b, rest_b) = split[b.index()];
                    let factor = op.apply(factor_a, factor_b);
                    if factor.is_normal() {
                        (factor, self.binary(op, rest_a, rest_b))
                    } else {
                        (1.0, id)
                    }
                }
                _ => (1.0, id),
            };
        }
        split[root.index()]
    }

    /// Returns `[slope, offset]` if `root` is affine in `variable` and uses no other variable.
    pub fn as_affine(&self, root: Id, variable: usize) -> Option<[f64; 2]> {
        let mut forms = vec![[0.0; 2]; self.len()];
        for id in self.parts(&[root]) {
            forms[id.index()] = match self.node(id) {
                ExprNode::Constant(bits) => [0.0, f64::from_bits(bits)],
                ExprNode::Variable(index) if index == variable => [1.0, 0.0],
                ExprNode::Unary(Unary::Neg, a) => forms[a.index()].map(|x| -x),
                ExprNode::Binary(op, a, b) => match (op, forms[a.index()], forms[b.index()]) {
                    (Add | Sub, a, b) => [op.apply(a[0], b[0]), op.apply(a[1], b[1])],
                    (Mul | Div, form, [0.0, c]) | (Mul, [0.0, c], form) => {
                        form.map(|x| op.apply(x, c))
                    }
                    _ => return None,
                },
                _ => return None,
            };
        }
        Some(forms[root.index()])
    }

    /// The *landmarks* of `roots`: expressions whose zeros mark where a root may have a kink, a
    /// jump, a pole or a narrow peak. They are the variables, the sums and differences, and the
    /// difference of the operands of each comparison, `min` and `max`.
    pub fn landmarks(&mut self, roots: &[Id]) -> Vec<Id> {
        use Binary::{Equal, Less, LessEqual, Max, Min, NotEqual};
        let mut marks = Vec::new();
        for id in self.parts(roots) {
            match self.node(id) {
                ExprNode::Variable(_) | ExprNode::Binary(Add | Sub, ..) => marks.push(id),
                ExprNode::Binary(Min | Max | Less | LessEqual | Equal | NotEqual, a, b) => {
                    marks.push(self.binary(Sub, a, b));
                }
                _ => {}
            }
        }
        marks.sort_unstable();
        marks.dedup();
        marks
    }
}
