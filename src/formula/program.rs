//! Expressions as straight-line code that works on blocks of values.
//!
//! Each instruction is one vectorised loop over a block, so the cost of interpreting it is spread
//! over the block. A value does not depend on the block's length or on its place in it.

use super::graph::{Graph, Id, Node};
use super::ops::{self, Binary, Unary};
use crate::simd::{Kernel, Lanes, Level};

/// Values in a register. A dozen registers fit the first-level cache.
const BLOCK: usize = 256;

#[derive(Clone, Copy, Debug)]
enum Operand {
    Constant(f64),
    Input(usize),
    Register(usize),
}

#[derive(Clone, Copy, Debug)]
enum Operation {
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
    Select([Operand; 3]),
}

#[derive(Clone, Debug)]
pub struct Program {
    /// Each operation and the register that takes its result, which is none of its operands.
    code: Vec<(Operation, usize)>,
    outputs: Vec<Operand>,
    registers: usize,
}

/// Scratch memory for any [`Program`]. It grows on first use, and not after.
#[derive(Default)]
pub struct Registers(Vec<Register>);

#[derive(Clone)]
#[repr(align(64))]
struct Register([f64; BLOCK]);

impl Program {
    pub fn new(graph: &Graph, roots: &[Id]) -> Self {
        let parts = graph.parts(roots);
        let mut readers = vec![0_u32; graph.len()];
        let operands = parts.iter().flat_map(|&id| graph.node(id).operands());
        for id in operands.chain(roots.iter().copied()) {
            readers[id.index()] += 1;
        }
        let mut places = vec![Operand::Constant(0.0); graph.len()];
        let (mut code, mut free, mut registers) = (Vec::new(), Vec::new(), 0);
        for id in parts {
            let at = |id: Id| places[id.index()];
            let operation = match graph.node(id) {
                Node::Constant(bits) => Err(Operand::Constant(f64::from_bits(bits))),
                Node::Variable(index) => Err(Operand::Input(index)),
                Node::Unary(op, a) => Ok(Operation::Unary(op, at(a))),
                Node::Binary(op, a, b) => Ok(Operation::Binary(op, at(a), at(b))),
                Node::Select(c, a, b) => Ok(Operation::Select([at(c), at(a), at(b)])),
            };
            places[id.index()] = operation.map_or_else(
                |leaf| leaf,
                |operation| {
                    let target = free.pop().unwrap_or(registers);
                    registers = registers.max(target + 1);
                    code.push((operation, target));
                    Operand::Register(target)
                },
            );
            for operand in graph.node(id).operands() {
                readers[operand.index()] -= 1;
                if let (0, Operand::Register(r)) =
                    (readers[operand.index()], places[operand.index()])
                {
                    free.push(r);
                }
            }
        }
        let outputs = roots.iter().map(|id| places[id.index()]).collect();
        Self { code, outputs, registers }
    }

    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    /// Evaluates at many points. `input(i)` gives the values of variable `i`. `out` is filled with
    /// the first output at all points, then the second, and so on; its length sets the count.
    pub fn run<'a>(
        &self,
        input: &dyn Fn(usize) -> &'a [f64],
        out: &mut [f64],
        registers: &mut Registers,
    ) {
        if registers.0.len() < self.registers {
            registers.0.resize(self.registers, Register([0.0; BLOCK]));
        }
        Level::current().run(Evaluation { program: self, input, out, registers: &mut registers.0 });
    }

    /// The same at `count` points, after what `out` holds.
    pub fn append<'a>(
        &self,
        input: &dyn Fn(usize) -> &'a [f64],
        count: usize,
        out: &mut Vec<f64>,
        registers: &mut Registers,
    ) {
        let start = out.len();
        out.resize(start + self.outputs() * count, 0.0);
        self.run(input, &mut out[start..], registers);
    }
}

struct Evaluation<'a, 'b> {
    program: &'a Program,
    input: &'a dyn Fn(usize) -> &'b [f64],
    out: &'a mut [f64],
    registers: &'a mut [Register],
}

/// An operand's values for one block.
#[derive(Clone, Copy)]
enum Block<'a> {
    Same(f64),
    Each(&'a [f64]),
}

impl Block<'_> {
    #[inline(always)]
    fn at(self, index: usize) -> f64 {
        match self {
            Self::Same(value) => value,
            Self::Each(values) => values[index],
        }
    }
}

impl Kernel for Evaluation<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) {
        let Self { program, input, out, registers } = self;
        let count = out.len().checked_div(program.outputs.len()).unwrap_or(0);
        for start in (0..count).step_by(BLOCK) {
            let length = BLOCK.min(count - start);
            for &(operation, target) in &program.code {
                let (below, rest) = registers.split_at_mut(target);
                let (result, above) = rest.split_at_mut(1);
                let read = |operand| match operand {
                    Operand::Constant(value) => Block::Same(value),
                    Operand::Input(index) => Block::Each(&input(index)[start..][..length]),
                    Operand::Register(r) if r < target => Block::Each(&below[r].0[..length]),
                    Operand::Register(r) => Block::Each(&above[r - target - 1].0[..length]),
                };
                execute(operation, read, &mut result[0].0[..length]);
            }
            for (operand, plane) in program.outputs.iter().zip(out.chunks_exact_mut(count)) {
                let plane = &mut plane[start..][..length];
                match *operand {
                    Operand::Constant(value) => plane.fill(value),
                    Operand::Input(index) => {
                        plane.copy_from_slice(&input(index)[start..][..length]);
                    }
                    Operand::Register(r) => plane.copy_from_slice(&registers[r].0[..length]),
                }
            }
        }
    }
}

#[inline(always)]
fn execute<'a>(operation: Operation, read: impl Fn(Operand) -> Block<'a>, out: &mut [f64]) {
    use Block::{Each, Same};
    match operation {
        Operation::Unary(op, a) => match read(a) {
            Each(a) => op.apply_all(out, a, 0.0),
            Same(a) => out.fill(op.apply(a, 0.0)),
        },
        Operation::Binary(op, a, b) => match (read(a), read(b)) {
            (Each(a), Each(b)) => op.apply_all(out, a, b),
            (Each(a), Same(b)) => op.apply_all(out, a, b),
            (Same(a), Each(b)) => op.apply_all(out, a, b),
            (Same(a), Same(b)) => out.fill(op.apply(a, b)),
        },
        Operation::Select([c, a, b]) => {
            let (c, a, b) = (read(c), read(a), read(b));
            for (i, out) in out.iter_mut().enumerate() {
                *out = ops::select(c.at(i), a.at(i), b.at(i));
            }
        }
    }
}
