//! The mean of a formula's u over each cell.

use rayon::prelude::*;

use crate::error::Result;
use crate::formula::Registers;
use crate::mesh::{CellGeometry, Part, Quadrature};
use crate::model::{DataScratch, Field, InCell, Model, Readings, Sites};

/// Cells whose quadrature points are evaluated together.
pub(in crate::scheme) const BATCH: usize = 128;

/// The quadrature points of a batch of cells.
#[derive(Default)]
pub(in crate::scheme) struct Means {
    rule: Quadrature,
    readings: Readings,
    cells: Vec<InCell>,
    color: Vec<f64>,
    u: Vec<f64>,
    registers: Registers,
    data: DataScratch,
}

impl Means {
    pub fn clear(&mut self) {
        self.rule.clear();
        self.readings.clear();
        self.cells.clear();
    }

    pub fn add(&mut self, part: &Part, cell: usize, geometry: &CellGeometry) {
        self.rule.add_cell(geometry, &part.global.axes);
        self.readings.fill_to(self.rule.point_count(), part.cell_data(cell).iter().copied());
        self.cells.push((self.rule.points_of(self.cells.len()), part.cells.tag(cell)));
    }

    pub fn of(
        &mut self,
        model: &Model,
        field: &Field,
        time: f64,
    ) -> Result<impl Iterator<Item = f64>> {
        let Self { rule, readings, cells, color, u, registers, data } = self;
        let sites = Sites { points: &rule.coordinates, data: readings };
        if field.needs_color() {
            model.color.evaluate((sites, cells), color, registers)?;
        }
        u.resize(rule.point_count(), 0.0);
        field.evaluate(&model.laws, (sites, color), time, u, data)?;
        Ok((0..cells.len()).map(|cell| rule.mean(cell, u) + 0.0))
    }
}

/// The volume of each cell of the part, and the mean of `field` over it.
pub fn cell_means(part: &Part, model: &Model, field: &Field, time: f64) -> Result<Vec<[f64; 2]>> {
    let mut cells = vec![[0.0; 2]; part.cells.len()];
    let fill = |(means, geometry): &mut (Means, CellGeometry),
                (batch, cells): (usize, &mut [[f64; 2]])| {
        means.clear();
        for (cell, [volume, _]) in (batch * BATCH..).zip(cells.iter_mut()) {
            part.load_cell(cell, geometry);
            means.add(part, cell, geometry);
            *volume = geometry.volume;
        }
        cells.iter_mut().zip(means.of(model, field, time)?).for_each(|(cell, mean)| cell[1] = mean);
        Ok(())
    };
    let batches = cells.par_chunks_mut(BATCH).enumerate().map_init(Default::default, fill);
    batches.find_first(Result::is_err).transpose()?;
    Ok(cells)
}
