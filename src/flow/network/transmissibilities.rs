//! The linear map from pressures to fluxes, and its matrix.
//!
//! The flux out of a cell K through its facet i is `Σ_j T[i][j] (p_K − p_j)`, where `p_j` is the
//! pressure of the target of the facet j. The fluxes are always computed from such differences,
//! which are exact where the pressures are close.

use super::nodes::{Network, Target};
use crate::flow::imbalance::Fluxes;
use crate::mesh::Part;

/// A symmetric positive definite matrix T for each cell, with a row for each of its facets.
#[derive(Clone, Default)]
pub struct CellMatrices {
    /// For each cell in turn, either the diagonal of T, or all of T indexed `[row][column]`.
    values: Vec<f64>,
    /// The index in `values` at which each cell ends.
    ends: Vec<usize>,
}

impl CellMatrices {
    /// Adds the next cell's diagonal, or its whole matrix.
    pub fn push(&mut self, entries: &[f64]) {
        self.values.extend_from_slice(entries);
        self.ends.push(self.values.len());
    }

    pub fn append(&mut self, other: &Self) {
        self.ends.extend(other.ends.iter().map(|end| self.values.len() + end));
        self.values.extend_from_slice(&other.values);
    }

    fn range(&self, cell: usize) -> std::ops::Range<usize> {
        cell.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[cell]
    }

    pub fn of_cell(&self, cell: usize) -> &[f64] {
        &self.values[self.range(cell)]
    }

    pub fn of_cell_mut(&mut self, cell: usize) -> &mut [f64] {
        let range = self.range(cell);
        &mut self.values[range]
    }

    /// Whether only the diagonal is stored for a cell with this many facets.
    pub fn is_diagonal(&self, cell: usize, facet_count: usize) -> bool {
        self.range(cell).len() == facet_count
    }
}

pub struct Transmissibilities {
    /// Only a diagonal matrix can have a cell or nothing as a target. A facet toward a cell has the
    /// transmissibility of the whole face, which is the same on both sides.
    pub cells: CellMatrices,
    /// The well index of each perforation. It is not read for a perforation with a fixed rate.
    pub perforations: Vec<f64>,
}

impl Transmissibilities {
    /// Adds the fluxes that the pressures cause. `unknowns` has the pressure of each local unknown,
    /// and `given` has each given pressure.
    pub(super) fn add_fluxes(
        &self,
        part: &Part,
        network: &Network,
        unknowns: &[f64],
        given: &[f64],
        fluxes: &mut Fluxes,
    ) {
        let drop_toward = |cell: usize, target: Target| match target {
            Target::None => 0.0,
            Target::Cell(other) | Target::Facet(other) | Target::Hub(other) => {
                unknowns[cell] - unknowns[other as usize]
            }
            Target::Given(number) => unknowns[cell] - given[number as usize],
        };
        for cell in 0..part.cells.len() {
            let facets = network.facets.of_cell(part, cell);
            let targets = &network.targets[facets.clone()];
            let drops = targets.iter().map(|&target| drop_toward(cell, target));
            let matrix = self.cells.of_cell(cell);
            let outflows = fluxes.facets[facets].iter_mut();
            if self.cells.is_diagonal(cell, targets.len()) {
                for ((outflow, t), drop) in outflows.zip(matrix).zip(drops) {
                    *outflow += t * drop;
                }
            } else {
                for (outflow, row) in outflows.zip(matrix.chunks(targets.len())) {
                    *outflow +=
                        row.iter().zip(drops.clone()).map(|(t, drop)| t * drop).sum::<f64>();
                }
            }
        }
        for (number, &(cell, target)) in network.perforations.iter().enumerate() {
            if target != Target::None {
                let outflow = self.perforations[number] * drop_toward(cell, target);
                fluxes.perforations[number].rate -= outflow;
            }
        }
    }

    /// Returns the diagonal entry of each cell, and passes each other contribution to `add`, in an
    /// order that depends only on the network.
    pub(super) fn assemble(
        &self,
        part: &Part,
        network: &Network,
        mut add: impl FnMut([u32; 2], f64),
    ) -> Vec<f64> {
        let mut diagonals = vec![0.0; part.cells.len()];
        for (cell, diagonal) in diagonals.iter_mut().enumerate() {
            let targets = &network.targets[network.facets.of_cell(part, cell)];
            let matrix = self.cells.of_cell(cell);
            if self.cells.is_diagonal(cell, targets.len()) {
                for (&target, &t) in targets.iter().zip(matrix) {
                    *diagonal += add_two_point(network, cell, target, t, &mut add);
                }
            } else {
                *diagonal = add_full_matrix(cell, targets, matrix, &mut add);
            }
        }
        for (&(cell, target), &index) in network.perforations.iter().zip(&self.perforations) {
            diagonals[cell] += add_two_point(network, cell, target, index, &mut add);
        }
        diagonals
    }
}

impl Network {
    /// The product of each flux with the drop of a correction along it, summed cell by cell. A
    /// correction leaves the given pressures unchanged.
    pub(super) fn dissipation(
        &self,
        part: &Part,
        correction: &[f64],
        fluxes: &Fluxes,
    ) -> impl Iterator<Item = f64> {
        let term = |cell: usize, target: Target, outflow: f64| {
            let outside = target.unknown().map_or(0.0, |other| correction[other as usize]);
            // A face between two cells is seen from both sides.
            let weight = if matches!(target, Target::Cell(_)) { 0.5 } else { 1.0 };
            weight * (correction[cell] - outside) * outflow
        };
        let of_cell = move |cell| {
            let facets = self.facets.of_cell(part, cell);
            facets.map(|facet| term(cell, self.targets[facet], fluxes.facets[facet])).sum()
        };
        let of_wells = (self.perforations.iter().zip(&fluxes.perforations))
            .map(move |(&(cell, target), perforation)| term(cell, target, -perforation.rate));
        (0..part.cells.len()).map(of_cell).chain(of_wells)
    }
}

/// Contributes the flux `t (p_cell − p_target)`, and returns its share of the cell's diagonal.
fn add_two_point(
    network: &Network,
    cell: usize,
    target: Target,
    t: f64,
    add: &mut impl FnMut([u32; 2], f64),
) -> f64 {
    match target {
        Target::None => return 0.0,
        Target::Cell(other) if other as usize == cell => return 0.0,
        // Both cells see the face, and only one of them contributes the entry between them.
        Target::Cell(other) if network.keys[cell] < network.keys[other as usize] => {
            add([cell as u32, other], -t);
        }
        Target::Facet(other) | Target::Hub(other) => {
            add([cell as u32, other], -t);
            add([other, other], t);
        }
        Target::Cell(_) | Target::Given(_) => {}
    }
    t
}

/// Contributes all fluxes of a cell, and returns the cell's diagonal entry.
fn add_full_matrix(
    cell: usize,
    targets: &[Target],
    matrix: &[f64],
    add: &mut impl FnMut([u32; 2], f64),
) -> f64 {
    let mut diagonal = 0.0;
    for (i, row) in matrix.chunks(targets.len()).enumerate() {
        let row_sum: f64 = row.iter().sum();
        diagonal += row_sum;
        let Some(own) = targets[i].unknown() else { continue };
        add([cell as u32, own], -row_sum);
        add([own, own], row[i]);
        for (target, &t) in targets[..i].iter().zip(row) {
            // Where two facets share an unknown, T[i][j] and T[j][i] both fall on its diagonal.
            if let Some(other) = target.unknown() {
                add([own, other], if own == other { 2.0 * t } else { t });
            }
        }
    }
    diagonal
}
