//! What can be read from an expression's form: its derivative, its constant factor, whether it is
//! affine, and where it may change abruptly.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use super::graph::{Graph, Id, Node};
use super::ops::Binary::{self, Add, Chain, Div, Mul, Pow, Sub};
use super::ops::Unary;

impl Graph {
    /// The derivative of `root`, given that of each variable. At a kink it is that of one side,
    /// but 0 for `abs`.
    pub fn derivative(&mut self, root: Id, of_variables: &[Id]) -> Id {
        let zero = self.constant(0.0);
        let mut slopes = vec![zero; self.len()];
        for id in self.parts(&[root]) {
            let d = |id: Id| slopes[id.index()];
            slopes[id.index()] = match self.node(id) {
                Node::Variable(index) => of_variables[index],
                node if node.operands().all(|a| d(a) == zero) => zero,
                Node::Constant(_) => zero,
                Node::Unary(op, a) => {
                    let outer = self.unary_slope(op, a, id);
                    self.binary(Chain, outer, d(a))
                }
                Node::Binary(op, a, b) => self.binary_slope(op, [a, b], [d(a), d(b)], id),
                Node::Select(c, a, b) => self.select(c, d(a), d(b)),
            };
        }
        slopes[root.index()]
    }

    /// The derivative of `value = op(a)` in `a`.
    pub(super) fn unary_slope(&mut self, op: Unary, a: Id, value: Id) -> Id {
        let square = self.binary(Mul, a, a);
        let value_squared = self.binary(Mul, value, value);
        let one = self.constant(1.0);
        let (numerator, denominator) = match op {
            Unary::Neg => return self.constant(-1.0),
            Unary::Sign | Unary::Floor => return self.constant(0.0),
            Unary::Abs => return self.unary(Unary::Sign, a),
            Unary::Exp => return value,
            Unary::Sin => return self.unary(Unary::Cos, a),
            Unary::Sinh => return self.unary(Unary::Cosh, a),
            Unary::Cosh => return self.unary(Unary::Sinh, a),
            Unary::Tan => return self.binary(Add, one, value_squared),
            Unary::Tanh => return self.binary(Sub, one, value_squared),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                return self.unary(Unary::Neg, sine);
            }
            Unary::Sqrt => (0.5, value),
            Unary::Cbrt => (1.0 / 3.0, value_squared),
            Unary::Log => (1.0, a),
            Unary::Log10 => (LOG10_E, a),
            Unary::Atan => (1.0, self.binary(Add, one, square)),
            Unary::Erf => (FRAC_2_SQRT_PI, self.unary(Unary::Exp, square)),
            Unary::Asin | Unary::Acos => {
                let rest = self.binary(Sub, one, square);
                let sign = if op == Unary::Asin { 1.0 } else { -1.0 };
                (sign, self.unary(Unary::Sqrt, rest))
            }
        };
        let numerator = self.constant(numerator);
        self.binary(Div, numerator, denominator)
    }

    /// The derivative of `value = op(a, b)`, given those of `a` and `b`.
    pub(super) fn binary_slope(
        &mut self,
        op: Binary,
        [a, b]: [Id; 2],
        [da, db]: [Id; 2],
        value: Id,
    ) -> Id {
        let one = self.constant(1.0);
        let (in_a, in_b) = match op {
            Add | Sub => return self.binary(op, da, db),
            Binary::Less | Binary::LessEqual | Binary::Equal | Binary::NotEqual => {
                return self.constant(0.0);
            }
            Binary::Min | Binary::Max => {
                let takes_a = self.binary(Binary::Equal, value, a);
                return self.select(takes_a, da, db);
            }
            Mul | Chain => (b, a),
            Div => {
                let ratio = self.binary(Div, value, b);
                (self.binary(Div, one, b), self.unary(Unary::Neg, ratio))
            }
            Pow => {
                let lower = self.binary(Sub, b, one);
                let power = self.binary(Pow, a, lower);
                let log = self.unary(Unary::Log, a);
                (self.binary(Mul, b, power), self.binary(Chain, value, log))
            }
            Binary::Hypot => (self.binary(Div, a, value), self.binary(Div, b, value)),
            Binary::Atan2 => {
                let radius = self.binary(Binary::Hypot, a, b);
                let square = self.binary(Mul, radius, radius);
                let minus_a = self.unary(Unary::Neg, a);
                (self.binary(Div, b, square), self.binary(Div, minus_a, square))
            }
            Binary::Mod => {
                let ratio = self.binary(Div, a, b);
                let whole = self.unary(Unary::Floor, ratio);
                (one, self.unary(Unary::Neg, whole))
            }
        };
        let (through_a, through_b) = (self.binary(Chain, in_a, da), self.binary(Chain, in_b, db));
        self.binary(Add, through_a, through_b)
    }

    /// Splits `root` into a constant factor and the rest: `(2*u)^2/8` is 0.5 times `u*u`.
    pub fn split_factor(&mut self, root: Id) -> (f64, Id) {
        let one = self.constant(1.0);
        let mut split = vec![(1.0, one); self.len()];
        for id in self.parts(&[root]) {
            split[id.index()] = match self.node(id) {
                Node::Constant(bits) => (f64::from_bits(bits), one),
                Node::Unary(Unary::Neg, a) => (-split[a.index()].0, split[a.index()].1),
                Node::Binary(op @ (Mul | Div), a, b) => {
                    let ((fa, a), (fb, b)) = (split[a.index()], split[b.index()]);
                    match op.apply(fa, fb) {
                        factor if factor.is_normal() => (factor, self.binary(op, a, b)),
                        _ => (1.0, id),
                    }
                }
                _ => (1.0, id),
            };
        }
        split[root.index()]
    }

    /// The slope and offset of `root`, if it is affine in `variable` and uses no other.
    pub fn as_affine(&self, root: Id, variable: usize) -> Option<[f64; 2]> {
        let mut forms = vec![[0.0; 2]; self.len()];
        for id in self.parts(&[root]) {
            forms[id.index()] = match self.node(id) {
                Node::Constant(bits) => [0.0, f64::from_bits(bits)],
                Node::Variable(index) if index == variable => [1.0, 0.0],
                Node::Unary(Unary::Neg, a) => forms[a.index()].map(|x| -x),
                Node::Binary(op, a, b) => match (op, forms[a.index()], forms[b.index()]) {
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

    /// Expressions whose zeros mark where `roots` may have a kink, a jump, a pole or a narrow
    /// peak: their variables and sums, and the difference behind each choice.
    pub fn landmarks(&mut self, roots: &[Id]) -> Vec<Id> {
        use Binary::{Equal, Less, LessEqual, Max, Min, NotEqual};
        let mut marks = Vec::new();
        for id in self.parts(roots) {
            match self.node(id) {
                Node::Variable(_) | Node::Binary(Add | Sub, ..) => marks.push(id),
                Node::Binary(Min | Max | Less | LessEqual | Equal | NotEqual, a, b) => {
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
