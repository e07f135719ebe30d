//! Evaluates the source `Σ v̄_l S_l` of a tile's cells, and its slope in u. Here v̄ is the mean
//! color of a cell (docs/method.md, "Extensions" and "Sources within a cell").

use crate::error::Result;
use crate::formula::Registers;
use crate::model::{Laws, OwnedSites, Parameters, States, Workspace};
use crate::numerics::simd::all_finite;
use crate::scheme::CellSetup;
use crate::scheme::setup::{SetupInputs, TilePlan};
use crate::scheme::tile::{AffineGammas, Class, DomainShares, Tile};
use crate::text;

/// The arguments of a tile's sources that depend on neither the state nor the time.
pub struct SourceParameters {
    /// The values, indexed `[source of the class][parameter][cell]`. The parameters of a source are
    /// the cell means of its law's coefficients, and then the parts of its formula that use only
    /// position and cell data.
    pub values: Vec<Vec<f64>>,
}

/// Scratch memory for evaluating the sources, and the result.
#[derive(Default)]
pub struct SourceScratch {
    /// The result at each state, which is the sum over the domains.
    pub sums: Vec<f64>,
    /// The source to name in a message if the sum of the slopes is infinite.
    pub steep_source: usize,
    /// The result of one source at each state.
    terms: Vec<f64>,
    /// The parameters of one source that are the same at all states.
    shared_parameters: Vec<f64>,
    workspace: Workspace,
}

/// The first place at which a source has no finite value.
#[derive(Clone, Copy)]
pub struct NonFiniteSource {
    /// The position of the source in [`Class::sources`].
    pub source: usize,
    /// The position of the state among the states that were evaluated.
    pub index: usize,
}

/// What is evaluated of the sources.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SourceOutput {
    Value,
    /// The slope in u. It is not checked for being finite.
    Slope,
}

/// Where the sources of a tile are evaluated.
#[derive(Clone, Copy)]
pub enum SourceSamples<'a> {
    /// Each cell at its own state.
    OwnStates(&'a [f64]),
    /// Each cell at this one state.
    OneState(f64),
    /// The first cell at these states. The tile must have only one domain.
    FirstCell(&'a [f64]),
}

impl SourceParameters {
    pub fn new(plan: &TilePlan, inputs: &SetupInputs) -> Self {
        let TilePlan { class, cells, .. } = plan;
        if class.sources.is_empty() {
            return Self { values: Vec::new() };
        }
        let setups = inputs.coefficients.of_cells(cells);
        let centroids = centroids(cells, inputs);
        let values = class.sources.iter().map(|own| {
            let mut values = law_coefficients(&inputs.model.laws, &setups, own.index);
            let first_spatial = values.len();
            own.source.append_spatial_parts(
                centroids.sites(),
                &mut values,
                &mut Registers::default(),
            );
            // The first spatial parts are the source's factors in position and cell data. Where a
            // factor has been averaged over a cell, that mean replaces its value at the centroid.
            let domain = usize::from(class.domains[own.index]);
            for (index, &cell) in cells.iter().enumerate() {
                let keys = (cell as usize, domain, 0)..(cell as usize, domain + 1, 0);
                for (&(.., factor), &mean) in inputs.coefficients.source_means.range(keys) {
                    values[first_spatial + factor * cells.len() + index] = mean;
                }
            }
            values
        });
        Self { values: values.collect() }
    }

    /// Replaces the coefficients of the laws, and keeps the other parameters.
    pub fn refresh(&mut self, class: &Class, laws: &Laws, setups: &[&CellSetup]) {
        for (own, values) in class.sources.iter().zip(&mut self.values) {
            let coefficients = law_coefficients(laws, setups, own.index);
            values[..coefficients.len()].copy_from_slice(&coefficients);
        }
    }
}

/// The cell means of the coefficients of the cells' domain number `index`, indexed
/// `[coefficient][cell]`.
fn law_coefficients(laws: &Laws, setups: &[&CellSetup], index: usize) -> Vec<f64> {
    let terms = setups.iter().filter_map(|setup| setup.mean().laws(laws).nth(index));
    let of_cells = terms.map(|term| term.coefficients);
    let count = of_cells.clone().next().map_or(0, <[f64]>::len);
    (0..count).flat_map(|k| of_cells.clone().map(move |of_cell| of_cell[k])).collect()
}

/// The centroids of some cells of the part, with their cell data.
fn centroids(cells: &[u32], inputs: &SetupInputs) -> OwnedSites {
    let mut places = OwnedSites::default();
    for cell in cells.iter().map(|&cell| cell as usize) {
        let data = inputs.part.cell_data(cell).iter().copied();
        places.push(inputs.coefficients.cells[cell].centroid, data);
    }
    places
}

impl Tile {
    /// Refuses a source that is not finite in the initial state. `cells` are the numbers in the
    /// part of the tile's cells.
    pub fn check_initial_sources(&self, cells: &[u32], inputs: &SetupInputs) -> Result<()> {
        if self.class.sources.is_empty() {
            return Ok(());
        }
        let setups = inputs.coefficients.of_cells(cells);
        let u: Vec<f64> = setups.iter().map(|setup| setup.initial_u).collect();
        let evaluated = self.evaluate_sources(&u, 0.0, &mut SourceScratch::default());
        evaluated.map_err(|NonFiniteSource { source, index }| {
            let place = centroids(cells, inputs).sites().describe(index);
            let u = text::rounded(u[index]);
            let formula = &self.class.sources[source].source.written;
            formula.error(format!("is not a finite number at {place}, with u = {u} and t = 0"))
        })
    }

    /// Fills `scratch.sums` with the source of each cell at its state in `u`. The sums are complete
    /// even after an error.
    pub fn evaluate_sources(
        &self,
        u: &[f64],
        time: f64,
        scratch: &mut SourceScratch,
    ) -> Result<(), NonFiniteSource> {
        self.sample_sources(SourceSamples::OwnStates(u), time, SourceOutput::Value, scratch)
    }

    /// Whether the slopes of the source and of W are the same functions of u in all cells.
    pub fn has_uniform_slopes(&self) -> bool {
        self.class.domains.len() == 1
            && !self.class.is_general()
            && matches!(self.law.affine_gammas, AffineGammas::Uniform)
            && self.class.sources.iter().all(|own| !own.source.slope.on_position)
    }

    /// Fills `scratch.sums` with an entry for each sample. The sums are complete even after an
    /// error.
    #[inline(always)]
    pub fn sample_sources(
        &self,
        samples: SourceSamples,
        time: f64,
        output: SourceOutput,
        scratch: &mut SourceScratch,
    ) -> Result<(), NonFiniteSource> {
        let SourceScratch { sums, steep_source, terms, shared_parameters, workspace } = scratch;
        let states = match samples {
            SourceSamples::OwnStates(u) | SourceSamples::FirstCell(u) => States::Each(u),
            SourceSamples::OneState(u) => States::Same { u, count: self.shape.cells },
        };
        let count = states.count();
        sums.resize(count, 0.0);
        if let DomainShares::Blended(_) = self.law.shares {
            sums.fill(0.0);
            terms.resize(count, 0.0);
        }
        *steep_source = 0;
        let mut first_error = None;
        let sources = self.class.sources.iter().zip(&self.sources.values);
        for (number, (own, parameters)) in sources.enumerate() {
            shared_parameters.clear();
            let by_cell = if let SourceSamples::FirstCell(_) = samples {
                shared_parameters.extend(parameters.iter().step_by(self.shape.cells));
                &[][..]
            } else {
                parameters
            };
            own.source.append_time_parts(time, shared_parameters, workspace);
            let evaluator = match output {
                SourceOutput::Value => &own.source.value,
                SourceOutput::Slope => &own.source.derivative,
            };
            let out = match self.law.shares {
                DomainShares::Pure => &mut *sums,
                DomainShares::Blended(_) => &mut *terms,
            };
            let parameters = Parameters::Both(by_cell, shared_parameters);
            evaluator.fill_at_states(states, parameters, out, count, workspace);
            if output == SourceOutput::Value && !all_finite(out) {
                let index = out.iter().take_while(|value| value.is_finite()).count();
                first_error.get_or_insert(NonFiniteSource { source: number, index });
            }

            if let DomainShares::Blended(shares) = &self.law.shares {
                let has_infinity = || !all_finite(terms) && terms.iter().any(|x| x.is_infinite());
                if output == SourceOutput::Slope && has_infinity() {
                    *steep_source = number;
                }
                let shares = shares.chunks_exact(self.class.domains.len());
                for ((sum, term), shares) in sums.iter_mut().zip(&*terms).zip(shares) {
                    *sum += shares[own.index] * term;
                }
            }
        }
        first_error.map_or(Ok(()), Err)
    }
}
