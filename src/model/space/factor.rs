//! A factor of a source or a given flux that depends only on position and cell data.
//!
//! The value at a centroid stands for the mean only if the factor is nearly linear in the cell.
//! Interval arithmetic finds the cells where it is not, such as a cell with a well in it, and those
//! cells get an [adaptive quadrature](super::quadrature) ("Sources within a cell" in
//! docs/method.md).

use crate::case::TIME;
use crate::formula::{Enclosure, Graph, Id, IntervalProgram, Program, Registers, absolute};
use crate::mesh::{Bounds, Point};
use crate::model::law::Laws;
use crate::numerics::interval::Interval;

/// A jump that is this close to a face, as a share of the cell's size, lies on that face.
pub(super) const FACE_MARGIN: f64 = 1e-9;

/// An expression in position and cell data.
#[derive(Debug)]
pub struct Factor {
    values: Program,
    enclosure: IntervalProgram,
    /// The number of the variable x.
    x_variable: usize,
}

/// What one enclosure shows of a factor in a cell.
#[derive(Clone, Copy)]
pub struct Screening {
    /// Bounds on the factor's absolute value.
    pub size: Interval,
    /// A bound on the distance from a linear function, for which the centroid gives the mean.
    pub deviation: f64,
}

/// Scratch memory for evaluating, bounding and averaging any [`Factor`].
#[derive(Default)]
pub struct MeanScratch {
    nodes: Vec<Enclosure<3>>,
    /// The variables at the sample points, indexed `[variable][point]`. They are x, y, z, an empty
    /// row for t, and the cell data.
    inputs: Vec<Vec<f64>>,
    weights: Vec<f64>,
    values: Vec<f64>,
    registers: Registers,
}

impl Factor {
    pub(in crate::model) fn new(laws: &Laws, graph: &Graph, id: Id) -> Self {
        Self {
            values: Program::new(graph, &[id]),
            enclosure: IntervalProgram::new(graph, &[id]),
            x_variable: laws.site_variables.start,
        }
    }

    /// Bounds on the factor and its gradient in a box with these cell data.
    pub(super) fn enclose(
        &self,
        bounds: Bounds,
        data: &[f64],
        scratch: &mut MeanScratch,
    ) -> Enclosure<3> {
        let input = |variable: usize| match variable - self.x_variable {
            axis @ 0..TIME => {
                Enclosure::coordinate(axis, Interval { lo: bounds.min[axis], hi: bounds.max[axis] })
            }
            variable => Enclosure::constant(data[variable - TIME - 1]),
        };
        self.enclosure.first(input, &mut scratch.nodes)
    }

    /// Bounds the factor on the bounding box of a cell or a face with these cell data.
    pub fn screen(&self, bounds: Bounds, data: &[f64], scratch: &mut MeanScratch) -> Screening {
        let sides = bounds.size();
        let inner = Bounds {
            min: [0, 1, 2].map(|axis| bounds.min[axis] + FACE_MARGIN * sides[axis]),
            max: [0, 1, 2].map(|axis| bounds.max[axis] - FACE_MARGIN * sides[axis]),
        };
        let found = self.enclose(inner, data, scratch);
        Screening { size: absolute(found.value), deviation: found.deviation(sides) }
    }

    /// The value at one point.
    pub fn at(&self, point: Point, data: &[f64], scratch: &mut MeanScratch) -> f64 {
        self.weighted_mean([(point, 1.0)].into_iter(), data, scratch)
    }

    /// The mean of the values at some points, each of which comes with its weight.
    pub(super) fn weighted_mean(
        &self,
        points: impl Iterator<Item = (Point, f64)>,
        data: &[f64],
        scratch: &mut MeanScratch,
    ) -> f64 {
        let MeanScratch { inputs, weights, values, registers, .. } = scratch;
        inputs.resize(TIME + 1 + data.len(), Vec::new());
        inputs.iter_mut().for_each(Vec::clear);
        weights.clear();
        for (point, weight) in points {
            inputs.iter_mut().zip(point).for_each(|(input, x)| input.push(x));
            weights.push(weight);
        }
        for (input, &value) in inputs[TIME + 1..].iter_mut().zip(data) {
            input.resize(weights.len(), value);
        }
        values.resize(weights.len(), 0.0);
        self.values.run(&|variable| &inputs[variable - self.x_variable], values, registers);
        // Averaging the differences from the first value makes the mean of a constant exact.
        let excess: f64 = weights.iter().zip(&*values).map(|(w, v)| w * (v - values[0])).sum();
        values[0] + excess / weights.iter().sum::<f64>()
    }
}
