//! Partitions a graph with METIS.

use std::fmt::Display;

use metis::Idx;

use super::stdout;
use crate::error::{Error, Result};

/// METIS may make a part heavier than the mean by this many thousandths. All ranks wait for the
/// heaviest part, so this is a third of what METIS allows by default.
const IMBALANCE: Idx = 10;

/// With fewer vertices than this in each part, the k-way method leaves parts empty, so recursive
/// bisection is used.
const MIN_VERTICES_FOR_KWAY: usize = 64;

/// The costs are scaled down to about this sum, because METIS adds the weights in 32 bits.
const MAX_TOTAL_WEIGHT: u64 = 1 << 29;

/// Returns the part of each vertex, given the vertices' costs and neighbours. Some parts may stay
/// empty.
pub fn partition<N: Iterator<Item = usize>>(
    costs: &[impl Copy + Into<u64>],
    neighbours: impl Fn(usize) -> N,
    parts: usize,
) -> Result<Vec<u32>> {
    let vertices = costs.len();
    if parts == 1 || vertices <= parts {
        return Ok((0..vertices).map(|vertex| (vertex % parts) as u32).collect());
    }
    let adjacency = Adjacency::new(vertices, neighbours)?;
    let costs = costs.iter().map(|&cost| -> u64 { cost.into() });
    let divisor = costs.clone().sum::<u64>().div_ceil(MAX_TOTAL_WEIGHT);
    let weights: Vec<Idx> = costs.map(|cost| cost.div_ceil(divisor) as Idx).collect();

    let weights_per_vertex = 1;
    let graph =
        metis::Graph::new(weights_per_vertex, parts as Idx, &adjacency.starts, &adjacency.targets);
    let graph = graph.map_err(metis_error)?.set_vwgt(&weights);
    let mut owners = vec![0; vertices];
    // METIS prints to the standard output whenever it leaves a part empty.
    let edge_cut = stdout::silenced(|| {
        if vertices < MIN_VERTICES_FOR_KWAY * parts {
            graph.part_recursive(&mut owners)
        } else {
            graph.set_option(metis::option::UFactor(IMBALANCE)).part_kway(&mut owners)
        }
    })
    .map_err(|error| Error::Run(format!("cannot restore the standard output: {error}")))?;
    edge_cut.map_err(metis_error)?;
    Ok(owners.into_iter().map(|owner| owner as u32).collect())
}

fn metis_error(cause: impl Display) -> Error {
    Error::Run(format!("METIS could not partition the mesh: {cause}"))
}

/// A graph in compressed sparse rows: the neighbours of vertex `v` are
/// `targets[starts[v]..starts[v + 1]]`.
struct Adjacency {
    starts: Vec<Idx>,
    targets: Vec<Idx>,
}

impl Adjacency {
    fn new<N: Iterator<Item = usize>>(
        vertices: usize,
        neighbours: impl Fn(usize) -> N,
    ) -> Result<Self> {
        let mut starts = vec![0];
        let mut targets = Vec::new();
        for vertex in 0..vertices {
            let start = targets.len();
            for other in neighbours(vertex).filter(|&other| other != vertex) {
                // Across a short periodic side, two cells share two faces. METIS wants one edge.
                if !targets[start..].contains(&(other as Idx)) {
                    targets.push(other as Idx);
                }
            }
            starts.push(Idx::try_from(targets.len()).map_err(|_| {
                let message = "the mesh has more than 2^30 faces, which is too many for METIS. \
                               Use a coarser one with mesh.refine";
                Error::Input(message.to_owned())
            })?);
        }
        Ok(Self { starts, targets })
    }
}
