//! The first pass over the cells: their geometry, the model on their faces, and their initial u.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use crate::error::Result;
use crate::formula::Registers;
use crate::mesh::{CellGeometry, Part, Quadrature};
use crate::model::{Field, InCell, Laws, Model, Places, Readings, Sites};
use crate::scheme::setup::cell::CellSetup;
use crate::scheme::setup::means::{BATCH, Means};

/// Needed only until the [`crate::scheme::Scheme`] is built and the mesh is written.
pub struct CellCoefficients {
    pub cells: Vec<CellSetup>,
    /// The means of the sources' factors, in the cells whose centroids do not give them. The keys are
    /// a cell, a domain and the number of a factor.
    pub source_means: BTreeMap<(usize, usize, usize), f64>,
}

#[derive(Default)]
struct Batch {
    geometry: CellGeometry,
    means: Means,
    /// The rest is of the cells that are not plainly in one domain with no coefficients.
    /// The place of each in the batch, and those of its faces in the lists below.
    open: Vec<(usize, Range<usize>)>,
    on_faces: Quadrature,
    data: Readings,
    /// The points of each cell on its faces.
    face_points: Vec<InCell>,
    /// α and the centroid of each face.
    alphas: Vec<f64>,
    centroids: Places,
    color: Vec<f64>,
    /// By domain, once a cell has needed them.
    coefficients: Vec<Vec<f64>>,
    registers: Registers,
}

impl CellCoefficients {
    pub fn new(part: &Part, model: &Model, initial: &Field) -> Result<Self> {
        let mut cells = vec![CellSetup::default(); part.cells.len()];
        let batches = cells.par_chunks_mut(BATCH).enumerate();
        let outcomes = batches.map_init(Batch::default, |batch, (index, records)| {
            batch.measure(part, model, index * BATCH, records);
            batch.color_faces(model, records)?;
            for (record, u) in records.iter_mut().zip(batch.means.of(model, initial, 0.0)?) {
                record.initial_u = u;
            }
            Ok(())
        });
        outcomes.find_first(Result::is_err).transpose()?;
        Ok(Self { cells, source_means: BTreeMap::new() })
    }
}

impl Batch {
    fn measure(&mut self, part: &Part, model: &Model, first: usize, records: &mut [CellSetup]) {
        self.means.clear();
        self.open.clear();
        self.on_faces.clear();
        self.data.clear();
        self.face_points.clear();
        self.alphas.clear();
        self.centroids.clear();
        part.fetch(first..first + records.len());
        let (axes, is_local) = (&part.global.axes, |domain: usize| {
            model.laws.domains[domain].coefficients.count() > 0
        });
        let needs_centroids = (0..model.laws.domains.len()).any(is_local);
        for (cell, record) in (first..).zip(records) {
            part.load_cell(cell, &mut self.geometry);
            (record.centroid, record.volume) = (self.geometry.centroid, self.geometry.volume);
            let (tag, before) = (part.cells.tag(cell), self.on_faces.point_count());
            self.means.add(part, cell, &self.geometry);
            // A periodic face takes its color from far away.
            let sole = model.color.sole_domain(record.centroid, self.geometry.radius(), tag);
            if let Some(domain) = sole.filter(|&domain| !part.has_seams(cell) && !is_local(domain))
            {
                record.domains.push(domain as u16);
                continue;
            }
            part.close_seams(cell, &mut self.geometry);
            self.open.push((
                cell - first,
                self.alphas.len()..self.alphas.len() + self.geometry.faces.len(),
            ));
            self.alphas.extend(&self.geometry.alphas);
            for (face, link) in self.geometry.faces.iter().zip(part.links(cell)) {
                self.on_faces.add_face(face, axes);
                self.data.fill_to(self.on_faces.point_count(), part.face_data(cell, link));
                if needs_centroids {
                    self.centroids.push(face.centroid(axes), part.face_data(cell, link));
                }
            }
            self.face_points.push((before..self.on_faces.point_count(), tag));
        }
    }

    fn color_faces(&mut self, model: &Model, records: &mut [CellSetup]) -> Result<()> {
        if self.open.is_empty() {
            return Ok(());
        }
        let sites = Sites { points: &self.on_faces.coordinates, data: &self.data };
        model.color.evaluate((sites, &self.face_points), &mut self.color, &mut self.registers)?;
        self.coefficients.resize(model.laws.domains.len(), Vec::new());
        self.coefficients.iter_mut().for_each(Vec::clear);
        for number in 0..self.open.len() {
            let ((place, faces), (points, _)) =
                (self.open[number].clone(), &self.face_points[number]);
            let (record, rule) = (&mut records[place], &self.on_faces);
            let of_domain = |domain: u16| &self.color[usize::from(domain) * rule.point_count()..];
            let is_present =
                |&domain: &u16| of_domain(domain)[points.clone()].iter().any(|&v| v > 0.0);
            record.domains = (0..model.color.domain_count() as u16).filter(is_present).collect();
            let domains = record.domains.iter();
            let colors = if domains.len() > 1 { domains.len() } else { 0 };
            let counts =
                domains.map(|&domain| model.laws.domains[usize::from(domain)].coefficients.count());
            let width = colors + counts.sum::<usize>();
            (record.width, record.rows) =
                (width as u32, vec![0.0; (faces.len() + 1) * width].into());
            for (i, &domain) in record.domains[..colors].iter().enumerate() {
                for (row, face) in faces.clone().enumerate() {
                    record.rows[row * width + i] = rule.mean(face, of_domain(domain));
                    record.rows[faces.len() * width + i] +=
                        self.alphas[face] * record.rows[row * width + i];
                }
            }
            if width > colors {
                self.fill_coefficients(&model.laws, record, &faces, colors)?;
            }
        }
        Ok(())
    }

    /// Fills the rows from `start` on. A face with no share of a domain gets the cell's means.
    fn fill_coefficients(
        &mut self,
        laws: &Laws,
        record: &mut CellSetup,
        faces: &Range<usize>,
        mut start: usize,
    ) -> Result<()> {
        let (sites, width, last) = (self.centroids.sites(), record.width as usize, faces.len());
        for (i, domain) in record.domains.clone().into_iter().map(usize::from).enumerate() {
            let (planes, count) =
                (&mut self.coefficients[domain], laws.domains[domain].coefficients.count());
            if planes.is_empty() {
                laws.append_coefficients(domain, sites, planes, &mut self.registers);
            }
            for (row, face) in faces.clone().enumerate() {
                let weight =
                    self.alphas[face] * record.face(row).shares[i] / record.mean().shares[i];
                if record.face(row).shares[i] > 0.0 {
                    for (k, &value) in planes.iter().skip(face).step_by(sites.len()).enumerate() {
                        record.rows[row * width + start + k] = value;
                        record.rows[last * width + start + k] += weight * value;
                    }
                    laws.check_coefficients(
                        domain,
                        &record.rows[row * width + start..][..count],
                        || sites.describe(face),
                    )?;
                }
            }
            for row in 0..last {
                if record.face(row).shares[i] == 0.0 {
                    record.rows.copy_within(
                        last * width + start..last * width + start + count,
                        row * width + start,
                    );
                }
            }
            start += count;
        }
        Ok(())
    }
}
