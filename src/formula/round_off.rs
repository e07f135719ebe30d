//! The round-off in an expression, and roots whose argument only round-off takes out of their domain.

use super::graph::{Graph, Id, Node};
use super::ops::Binary::{self, Add, Chain};
use super::ops::Unary;

/// An argument may miss a domain by this many times its bound on round-off.
const SLACK: f64 = 8.0 * f64::EPSILON;
/// Each guard costs a pass over the graph, so only this many roots of one program get one.
const MAX_GUARDS: usize = 1000;

impl Graph {
    /// A first-order bound on the round-off in `root`, given that of each variable that has any. Both
    /// are in units of the machine's epsilon. It is large where terms cancel, as in `exp(w) - 1`.
    ///
    /// It is the sum over all operations of |result × ∂root/∂result|. So the error of a part that is
    /// used twice can cancel, as it does in the numerator and the denominator of a fractional flow.
    pub fn round_off(&mut self, root: Id, of_variables: &[Id]) -> Id {
        let [zero, one] = [0.0, 1.0].map(|value| self.constant(value));
        let mut sensitivities = vec![zero; self.len()];
        sensitivities[root.index()] = one;
        let mut bound = zero;
        for id in self.parts(&[root]).into_iter().rev() {
            let sensitivity = sensitivities[id.index()];
            let mut inherited = zero;
            let passed_on = match self.node(id) {
                Node::Constant(_) => continue,
                Node::Variable(index) => {
                    inherited = of_variables.get(index).copied().unwrap_or(zero);
                    Vec::new()
                }
                Node::Select(c, a, b) => {
                    vec![
                        (a, self.select(c, sensitivity, zero)),
                        (b, self.select(c, zero, sensitivity)),
                    ]
                }
                Node::Unary(op, a) => {
                    let slope = self.unary_slope(op, a, id);
                    vec![(a, self.binary(Chain, sensitivity, slope))]
                }
                Node::Binary(op, a, b) => {
                    let through = |(operand, seed)| {
                        let slope = self.binary_slope(op, [a, b], seed, id);
                        (operand, self.binary(Chain, sensitivity, slope))
                    };
                    [(a, [one, zero]), (b, [zero, one])].map(through).to_vec()
                }
            };
            for (operand, term) in passed_on {
                let sum = &mut sensitivities[operand.index()];
                *sum = self.binary(Add, *sum, term);
            }
            for error in [id, inherited] {
                let effect = self.binary(Chain, sensitivity, error);
                let size = self.unary(Unary::Abs, effect);
                bound = self.binary(Add, bound, size);
            }
        }
        bound
    }

    /// A copy of `roots` in which the argument of each square root, power, `asin` and `acos` moves to
    /// the end of the function's domain if it misses that by round-off. `None` if none can.
    ///
    /// With `swr = 0.1` and `sor = 0.2`, the base of `(1 - (u - swr)/(1 - swr - sor))^1.5` is -2e-16 at
    /// u = 0.8.
    pub(super) fn guard_domains(&self, roots: &[Id]) -> Option<(Self, Vec<Id>)> {
        let may_miss = |id: &Id| self.domain_of(self.node(*id)).is_some();
        if !self.parts(roots).iter().any(may_miss) {
            return None;
        }
        let mut guards = 0;
        Some(self.extract(roots, |graph, node| match graph.domain_of(node) {
            Some((argument, domain)) if guards < MAX_GUARDS => {
                guards += 1;
                let guarded = graph.move_into(argument, domain);
                match node {
                    Node::Binary(_, _, exponent) => {
                        graph.guarded_power([argument, guarded], exponent)
                    }
                    _ => graph.intern(node.with_operands(|_| guarded)),
                }
            }
            _ => graph.intern(node),
        }))
    }

    /// The argument of a function with a closed domain and that domain, if the argument is computed.
    fn domain_of(&self, node: Node) -> Option<(Id, [f64; 2])> {
        let (argument, domain) = match node {
            Node::Binary(Binary::Pow, _, exponent)
                if self.as_constant(exponent).is_some_and(|n| n.fract() == 0.0) =>
            {
                return None;
            }
            Node::Unary(Unary::Sqrt, a) | Node::Binary(Binary::Pow, a, _) => {
                (a, [0.0, f64::INFINITY])
            }
            Node::Unary(Unary::Asin | Unary::Acos, a) => (a, [-1.0, 1.0]),
            _ => return None,
        };
        self.node(argument).operands().next().map(|_| (argument, domain))
    }

    /// A negative base has a power if the exponent is a whole number, and must keep it.
    fn guarded_power(&mut self, [base, guarded]: [Id; 2], exponent: Id) -> Id {
        let floor = self.unary(Unary::Floor, exponent);
        let is_whole = self.binary(Binary::Equal, floor, exponent);
        let base = self.select(is_whole, base, guarded);
        self.intern(Node::Binary(Binary::Pow, base, exponent))
    }

    fn move_into(&mut self, argument: Id, domain: [f64; 2]) -> Id {
        let [lo, hi] = domain.map(|end| self.constant(end));
        let raised = self.binary(Binary::Max, argument, lo);
        let nearest = self.binary(Binary::Min, raised, hi);
        let difference = self.binary(Binary::Sub, nearest, argument);
        let miss = self.unary(Unary::Abs, difference);
        let bound = self.round_off(argument, &[]);
        let slack = self.scale(SLACK, bound);
        // An infinite bound excuses nothing: this sum is then NaN, and so is the result.
        let nothing = self.binary(Binary::Sub, slack, slack);
        let slack = self.binary(Add, slack, nothing);
        let is_round_off = self.binary(Binary::LessEqual, miss, slack);
        let moved = self.select(is_round_off, nearest, argument);
        let is_inside = self.binary(Binary::Equal, nearest, argument);
        self.select(is_inside, argument, moved)
    }
}
