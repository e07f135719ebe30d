//! Expressions as straight-line code that works on blocks of values.
//!
//! Each instruction is one vectorised loop over a block, so the cost of interpreting it is spread
//! over the block. A value does not depend on the block's length or on its place in it.

use std::collections::HashMap;

use super::graph::{Graph, Id, Node};
use super::ops::{self, Binary, Unary};
use crate::numerics::simd::{Kernel, Lanes, SimdLevel, all_finite};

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

#[derive(Clone, Copy, Debug)]
enum Target {
    /// It is none of the operands.
    Register(usize),
    /// For a result that nothing else reads.
    Output(usize),
}

#[derive(Clone, Debug)]
pub struct Program {
    code: Vec<(Operation, Target)>,
    /// Where each output is copied from, unless it is the target of an operation.
    outputs: Vec<Option<Operand>>,
    registers: usize,
    /// A program of the same outputs, with every root's argument kept in its domain where only round-off takes it
    /// out. It runs when an output is NaN, and gives the same bits wherever none is.
    guarded: Option<Box<Self>>,
}

/// Scratch memory for any [`Program`]. It grows on first use, and not after.
#[derive(Default)]
pub struct Registers(Vec<Register>);

#[derive(Clone)]
#[repr(align(64))]
struct Register([f64; BLOCK]);

impl Program {
    pub fn new(graph: &Graph, roots: &[Id]) -> Self {
        let mut program = Self::compile(graph, roots);
        if let Some((graph, roots)) = graph.guard_domains(roots) {
            let guarded = Self::compile(&graph, &roots);
            program.registers = program.registers.max(guarded.registers);
            program.guarded = Some(Box::new(guarded));
        }
        program
    }

    fn compile(graph: &Graph, roots: &[Id]) -> Self {
        let parts = graph.parts(roots);
        let mut readers = vec![0_u32; graph.len()];
        let operands = parts.iter().flat_map(|&id| graph.node(id).operands());
        for id in operands.chain(roots.iter().copied()) {
            readers[id.index()] += 1;
        }
        let mut places = vec![Operand::Constant(0.0); graph.len()];
        let (mut code, mut free, mut registers) = (Vec::new(), Vec::new(), 0);
        let numbers: HashMap<Id, usize> = roots.iter().copied().zip(0..).collect();
        let mut is_copied = vec![true; roots.len()];
        for id in parts {
            let at = |id: Id| places[id.index()];
            let operation = match graph.node(id) {
                Node::Constant(bits) => Err(Operand::Constant(f64::from_bits(bits))),
                Node::Variable(index) => Err(Operand::Input(index)),
                Node::Unary(op, a) => Ok(Operation::Unary(op, at(a))),
                Node::Binary(op, a, b) => Ok(Operation::Binary(op, at(a), at(b))),
                Node::Select(c, a, b) => Ok(Operation::Select([at(c), at(a), at(b)])),
            };
            let output = numbers.get(&id).filter(|_| readers[id.index()] == 1);
            match (operation, output) {
                (Err(leaf), _) => places[id.index()] = leaf,
                (Ok(operation), Some(&output)) => {
                    code.push((operation, Target::Output(output)));
                    is_copied[output] = false;
                }
                (Ok(operation), None) => {
                    let target = free.pop().unwrap_or(registers);
                    registers = registers.max(target + 1);
                    code.push((operation, Target::Register(target)));
                    places[id.index()] = Operand::Register(target);
                }
            }
            for operand in graph.node(id).operands() {
                readers[operand.index()] -= 1;
                if let (0, Operand::Register(r)) =
                    (readers[operand.index()], places[operand.index()])
                {
                    free.push(r);
                }
            }
        }
        let outputs = roots
            .iter()
            .zip(is_copied)
            .map(|(id, is_copied)| is_copied.then(|| places[id.index()]))
            .collect();
        Self { code, outputs, registers, guarded: None }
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
        let count = out.len().checked_div(self.outputs()).unwrap_or(0);
        self.run_apart(input, [count, count], out, registers);
    }

    /// The same at `count` points, with the start of each output `stride` after that of the last.
    pub fn run_apart<'a>(
        &self,
        input: &dyn Fn(usize) -> &'a [f64],
        [count, stride]: [usize; 2],
        out: &mut [f64],
        registers: &mut Registers,
    ) {
        if registers.0.len() < self.registers {
            registers.0.resize(self.registers, Register([0.0; BLOCK]));
        }
        let is_sound = self.evaluate(input, [count, stride], out, &mut registers.0);
        if let Some(guarded) = self.guarded.as_ref().filter(|_| !is_sound) {
            guarded.evaluate(input, [count, stride], out, &mut registers.0);
        }
    }

    /// Gives false if an output is NaN and the guarded program may do better.
    fn evaluate<'a>(
        &self,
        input: &dyn Fn(usize) -> &'a [f64],
        [count, stride]: [usize; 2],
        out: &mut [f64],
        registers: &mut [Register],
    ) -> bool {
        if count == 1 {
            self.run_once(input, stride, out, registers);
            return self.has_no_nan([count, stride], out);
        }
        SimdLevel::current().run(Evaluation { program: self, input, count, stride, out, registers })
    }

    #[inline(always)]
    fn has_no_nan(&self, [count, stride]: [usize; 2], out: &[f64]) -> bool {
        let mut has_nan = false;
        for output in 0..if self.guarded.is_some() { self.outputs() } else { 0 } {
            let plane = &out[output * stride..][..count];
            has_nan |= !all_finite(plane) && plane.iter().any(|value| value.is_nan());
        }
        !has_nan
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

    /// A search for a root asks for one point at a time, and then loops only cost time.
    fn run_once<'a>(
        &self,
        input: &dyn Fn(usize) -> &'a [f64],
        stride: usize,
        out: &mut [f64],
        registers: &mut [Register],
    ) {
        let read = |registers: &[Register], operand| match operand {
            Operand::Constant(value) => value,
            Operand::Input(index) => input(index)[0],
            Operand::Register(r) => registers[r].0[0],
        };
        for &(operation, target) in &self.code {
            let read = |operand| read(registers, operand);
            let value = match operation {
                Operation::Unary(op, a) => op.apply(read(a), 0.0),
                Operation::Binary(op, a, b) => op.apply(read(a), read(b)),
                Operation::Select([c, a, b]) => ops::select(read(c), read(a), read(b)),
            };
            match target {
                Target::Register(r) => registers[r].0[0] = value,
                Target::Output(output) => out[output * stride] = value,
            }
        }
        for (operand, out) in self.outputs.iter().zip(out.iter_mut().step_by(stride)) {
            *out = operand.map_or(*out, |operand| read(registers, operand));
        }
    }
}

struct Evaluation<'a, 'b> {
    program: &'a Program,
    input: &'a dyn Fn(usize) -> &'b [f64],
    count: usize,
    stride: usize,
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
    type Output = bool;

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) -> bool {
        let Self { program, input, count, stride, out, registers } = self;
        for start in (0..count).step_by(BLOCK) {
            let length = BLOCK.min(count - start);
            for &(operation, target) in &program.code {
                let (below, result, above) = match target {
                    Target::Register(target) => {
                        let (below, rest) = registers.split_at_mut(target);
                        let (result, above) = rest.split_at_mut(1);
                        (below, &mut result[0].0[..], above)
                    }
                    Target::Output(output) => {
                        (&mut *registers, &mut out[output * stride + start..], &mut [][..])
                    }
                };
                // Or the compiler prepares the loops of all operations at the start of each block.
                let [start, length] = std::hint::black_box([start, length]);
                let values = Operands { input, below, above, start, length };
                execute(operation, values, &mut result[..length]);
            }
            for (operand, plane) in program.outputs.iter().zip(out.chunks_mut(stride)) {
                let plane = &mut plane[start..][..length];
                match *operand {
                    None => {}
                    Some(Operand::Constant(value)) => plane.fill(value),
                    Some(Operand::Input(index)) => {
                        plane.copy_from_slice(&input(index)[start..][..length]);
                    }
                    Some(Operand::Register(r)) => plane.copy_from_slice(&registers[r].0[..length]),
                }
            }
        }
        program.has_no_nan([count, stride], out)
    }
}

/// All that an operation can read in one block. The registers are those on either side of its own.
#[derive(Clone, Copy)]
struct Operands<'a, 'b> {
    input: &'a dyn Fn(usize) -> &'b [f64],
    below: &'a [Register],
    above: &'a [Register],
    start: usize,
    length: usize,
}

impl<'a, 'b: 'a> Operands<'a, 'b> {
    #[inline(always)]
    fn read(self, operand: Operand) -> Block<'a> {
        let values = match operand {
            Operand::Constant(value) => return Block::Same(value),
            Operand::Input(index) => &(self.input)(index)[self.start..],
            Operand::Register(r) if r < self.below.len() => &self.below[r].0,
            Operand::Register(r) => &self.above[r - self.below.len() - 1].0,
        };
        Block::Each(&values[..self.length])
    }
}

#[inline(always)]
fn execute(operation: Operation, values: Operands, out: &mut [f64]) {
    use Block::{Each, Same};
    match operation {
        Operation::Unary(op, a) => match values.read(a) {
            Each(a) => op.apply_all(out, a, 0.0),
            Same(a) => out.fill(op.apply(a, 0.0)),
        },
        Operation::Binary(op, a, b) => match (values.read(a), values.read(b)) {
            (Each(a), Each(b)) => op.apply_all(out, a, b),
            (Each(a), Same(b)) => op.apply_all(out, a, b),
            (Same(a), Each(b)) => op.apply_all(out, a, b),
            (Same(a), Same(b)) => out.fill(op.apply(a, b)),
        },
        Operation::Select([c, a, b]) => {
            let (c, a, b) = (values.read(c), values.read(a), values.read(b));
            for (i, out) in out.iter_mut().enumerate() {
                *out = ops::select(c.at(i), a.at(i), b.at(i));
            }
        }
    }
}
