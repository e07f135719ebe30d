//! Averages the factors of sources and given fluxes over the cells and faces in which they vary.
//!
//! How much work a cell gets depends on all cells, through sums that are the same on any partition.

use rayon::prelude::*;

use crate::case::{Case, Condition, SpannedFormula};
use crate::mesh::{Bounds, CellFace, CellGeometry, Element, Part, Point};
use crate::model::{Factor, MeanScratch, Model};
use crate::numerics::exact_sum::ExactSum;
use crate::parallel::World;
use crate::scheme::{Boundaries, CellCoefficients};

/// The centroid gives the mean if the factor is within this share of its size of a linear function.
const NEARLY_LINEAR: f64 = 0.01;
/// So it does where the factor is below this share of its greatest size, as in the tail of a Gaussian.
const NEGLIGIBLE: f64 = 1e-12;
/// The cuts that all cells share, and the most for one cell.
const CUTS: [f64; 2] = [262_144.0, 65_536.0];
/// A greater error than this share of the integral gets a warning.
const DOUBTFUL: f64 = 0.01;

/// What a mean is taken over.
#[derive(Clone, Copy)]
pub enum Support {
    /// With its volume.
    Cell(usize, f64),
    Face(CellFace),
}

impl Support {
    fn cell(self) -> usize {
        let (Self::Cell(cell, _) | Self::Face((cell, _))) = self;
        cell
    }

    /// The box around it, its measure and its centroid. It loads the cell into `geometry`.
    fn locate(self, part: &Part, geometry: &mut CellGeometry) -> (Bounds, f64, Point) {
        part.load_cell(self.cell(), geometry);
        match self {
            Self::Cell(..) => (geometry.bounds(), geometry.volume, geometry.centroid),
            Self::Face((_, face)) => {
                let face = &geometry.faces[face];
                let bounds = Bounds::of(face.points.iter().copied());
                (bounds, face.measure(), face.centroid(&part.global.axes))
            }
        }
    }

    /// The box around it and its measure. A cell's corners give that box far sooner than its geometry.
    fn outline(self, part: &Part, geometry: &mut CellGeometry) -> (Bounds, f64) {
        if let Self::Cell(cell, volume) = self {
            let corners = part.cells.get(cell).corners();
            return (Bounds::of(corners.iter().map(|&node| part.nodes[node as usize])), volume);
        }
        let (bounds, measure, _) = self.locate(part, geometry);
        (bounds, measure)
    }

    fn elements(self, part: &Part, geometry: &CellGeometry) -> Vec<Element> {
        match self {
            Self::Cell(..) => Element::of_cell(geometry, &part.global.axes),
            Self::Face((_, face)) => Element::of_face(&geometry.faces[face], &part.global.axes),
        }
    }
}

/// The means of one factor where its centroid values will not do, and some integrals over all ranks.
pub struct Means {
    /// Each with its place among the supports.
    found: Vec<(usize, f64)>,
    /// About the integral of the factor's size.
    pub size: f64,
    /// An estimate of the error that the means leave in the integral.
    error: f64,
    /// The integral of the means less the centroid values, and of the size of that difference.
    pub missed: [f64; 2],
}

#[derive(Default)]
struct Scratch {
    geometry: CellGeometry,
    mean: MeanScratch,
}

/// The exact sums over all ranks of the entries of some `rows`.
fn total<const N: usize>(world: &World, rows: impl Iterator<Item = [f64; N]>) -> [f64; N] {
    let mut sums: [ExactSum; N] = std::array::from_fn(|_| ExactSum::default());
    for row in rows {
        sums.iter_mut().zip(row).filter(|(_, x)| x.is_finite()).for_each(|(sum, x)| sum.add(x));
    }
    world.sum_exactly(&mut sums);
    sums.map(ExactSum::value)
}

impl Means {
    /// Takes the mean wherever the factor may be farther from linear than the share `tolerance`.
    pub fn new(
        world: &World,
        part: &Part,
        factor: &Factor,
        supports: &[Support],
        tolerance: f64,
    ) -> Self {
        let screen = |Scratch { geometry, mean }: &mut Scratch, &support: &Support| {
            let (bounds, measure) = support.outline(part, geometry);
            (factor.screen(bounds, part.cell_data(support.cell()), mean), measure)
        };
        let screened: Vec<_> = supports.par_iter().map_init(Scratch::default, screen).collect();
        let [peak] =
            world.max([screened.iter().map(|(found, _)| found.size.lo).fold(0.0, f64::max)]);
        let is_open = |&place: &usize| {
            let (found, _) = screened[place];
            let is_linear =
                found.deviation <= tolerance * found.size.hi && found.size.hi.is_finite();
            !is_linear && found.size.hi > NEGLIGIBLE * peak
        };
        let open: Vec<usize> = (0..supports.len()).filter(is_open).collect();

        // Half of the cuts are shared evenly, and half by how much of the integral is in doubt.
        let doubt = |place: usize| screened[place].0.deviation * screened[place].1;
        let rows =
            open.iter().map(|&place| [1.0, doubt(place), f64::from(doubt(place).is_infinite())]);
        let [count, all_doubt, unbounded] = total(world, rows);
        let average = |Scratch { geometry, mean }: &mut Scratch, &place: &usize| {
            let share =
                if doubt(place).is_finite() { doubt(place) / all_doubt } else { 1.0 / unbounded };
            let cuts = (CUTS[0] * share.max(1.0 / count)).min(CUTS[1]) as usize;
            let (support, data) = (supports[place], part.cell_data(supports[place].cell()));
            let (_, measure, centroid) = support.locate(part, geometry);
            let found = factor.mean(&support.elements(part, geometry), data, cuts, mean)?;
            Some((place, found, found.value - factor.at(centroid, data, mean), measure))
        };
        let means: Vec<_> = open.par_iter().map_init(Scratch::default, average).flatten().collect();

        let of_means = means.iter().map(|&(place, mean, missed, measure)| {
            let (error, counted) = (mean.error * measure, screened[place].0.size.lo);
            [
                (mean.value.abs() - counted) * measure,
                error * error,
                missed * measure,
                missed.abs() * measure,
            ]
        });
        let of_all =
            screened.iter().map(|(found, measure)| [found.size.lo * measure, 0.0, 0.0, 0.0]);
        let [size, variance, net, gross] = total(world, of_means.chain(of_all));
        let found = means.iter().map(|&(place, mean, ..)| (place, mean.value)).collect();
        Self { found, size, error: variance.sqrt(), missed: [net, gross] }
    }

    fn warning(&self, written: &SpannedFormula) -> Option<String> {
        (self.error > DOUBTFUL * self.size).then(|| {
            written.origin.describe(
                "this varies on so small a scale within the cells that its integral may be out by more than \
                 1%. Spread it over a wider region with the same integral, or refine the mesh",
            )
        })
    }
}

/// The cells in which a domain has a share.
pub fn cells_of(records: &CellCoefficients, domain: usize) -> Vec<Support> {
    let cells = (0..records.cells.len()).filter(|&cell| records.cells[cell].has_domain(domain));
    cells.map(|cell| Support::Cell(cell, records.cells[cell].volume)).collect()
}

/// Fills in the records' means of the sources, and gives any warnings.
pub fn average_sources(
    world: &World,
    part: &Part,
    model: &Model,
    records: &mut CellCoefficients,
) -> Vec<String> {
    let mut warnings = Vec::new();
    for (domain, law) in model.laws.domains.iter().enumerate() {
        let Some(source) = law.source.as_ref().filter(|source| !source.factors.is_empty()) else {
            continue;
        };
        let cells = cells_of(records, domain);
        for (number, factor) in source.factors.iter().enumerate() {
            let means = Means::new(world, part, factor, &cells, NEARLY_LINEAR);
            warnings.extend(means.warning(&source.written));
            let entry = |(place, mean): (usize, f64)| ((cells[place].cell(), domain, number), mean);
            records.source_means.extend(means.found.into_iter().map(entry));
        }
    }
    warnings.dedup();
    warnings
}

/// Gives the factors of the given fluxes their means over the faces, and gives any warnings.
pub fn average_fluxes(
    world: &World,
    case: &Case,
    part: &Part,
    boundaries: &mut Boundaries,
) -> Vec<String> {
    let mut warnings = Vec::new();
    boundaries.average(|factor, condition, faces| {
        let supports: Vec<Support> = faces.iter().copied().map(Support::Face).collect();
        let at_centroid = |Scratch { geometry, mean }: &mut Scratch, &support: &Support| {
            factor.at(support.locate(part, geometry).2, part.cell_data(support.cell()), mean)
        };
        let mut values: Vec<f64> =
            supports.par_iter().map_init(Scratch::default, at_centroid).collect();
        let means = Means::new(world, part, factor, &supports, NEARLY_LINEAR);
        if let Some(Condition::Flux(written)) = case.boundaries.conditions().nth(condition) {
            warnings.extend(means.warning(written));
        }
        for (place, mean) in means.found {
            values[place] = mean;
        }
        values
    });
    warnings.dedup();
    warnings
}
