//! What the numerical flux reads in the inner loop, beside the states and the weights of the law.

use super::demand_supply::DemandSupply;
use super::{FluxProfile, SonicPoint};
use crate::case::NumericalFlux;
use crate::numerics::index_rows::IndexRows;
use crate::numerics::interval::Interval;
use crate::numerics::shared_runs::{RunsView, SharedRuns};
use crate::numerics::simd::{Block, Lanes, WIDTH};
use crate::scheme::setup::MAX_TILE_SUBCELLS;
use crate::scheme::tile::{FaceLaw, Tile};

pub enum FluxTables {
    /// Godunov's flux, where there is one flux curve and it has at most one sonic point.
    DemandSupply(DemandSupply),
    /// The Godunov or Engquist–Osher flux, where all faces have the sonic points of one flux curve.
    SharedSonicPoints(Vec<SonicPoint>),
    /// The Godunov or Engquist–Osher flux, where each face has its own sonic points.
    SonicPointsByFace {
        /// The u of the sonic points, indexed `[block][face][sonic point][lane]`. A face with
        /// fewer sonic points than other faces has the rest at infinity.
        sonic_states: SharedRuns,
        /// The value of |e| φ / divisor at each sonic state, with the same indices.
        sonic_fluxes: SharedRuns,
        /// The interval of u that holds the first sonic point of every face, the interval that
        /// holds the second, and so on.
        spans: Vec<Interval>,
    },
    /// Rusanov's flux.
    Rusanov {
        /// The speed s times |e| / divisor times each weight in C0, indexed
        /// `[block][face][term][lane]`. The terms are u and then each curved γ.
        rusanov_viscosity: SharedRuns,
        terms: usize,
    },
}

/// The columns that a sweep reads of the sonic states or of Rusanov's viscosity.
#[derive(Clone, Copy)]
pub struct FaceColumns {
    /// The number of columns that the table has in each row.
    pub per_row: usize,
    pub first: usize,
    pub count: usize,
}

impl FaceColumns {
    pub const NONE: Self = Self { per_row: 0, first: 0, count: 0 };
}

impl FluxTables {
    /// `profiles` has an entry for each of the tile's face laws.
    pub fn new(tile: &Tile, profiles: &[FluxProfile], flux: NumericalFlux) -> Self {
        let class = &*tile.class;
        if flux == NumericalFlux::Rusanov {
            let terms = class.storage_count();
            let rusanov_viscosity = tabulate(tile, profiles, terms, |face, term| {
                face.factor.abs() * face.profile.speed * face.law.storage_weights(class)[term]
            });
            return Self::Rusanov { rusanov_viscosity, terms };
        }
        if !class.shares_sonic_points() {
            return Self::sonic_points_by_face(tile, profiles);
        }
        // With more faces, the positions of the supplies would not fit in 16 bits.
        let fits = tile.shape.faces * WIDTH <= MAX_TILE_SUBCELLS;
        match DemandSupply::of(&profiles[0]) {
            Some(curve) if flux == NumericalFlux::Godunov && fits => Self::DemandSupply(curve),
            _ => Self::SharedSonicPoints(profiles[0].sonic_points.to_vec()),
        }
    }

    fn sonic_points_by_face(tile: &Tile, profiles: &[FluxProfile]) -> Self {
        let most = profiles.iter().map(|profile| profile.sonic_points.len()).max().unwrap_or(0);
        let span = |k: usize| {
            let points = profiles.iter().filter_map(|profile| profile.sonic_points.get(k));
            Interval::of(points.map(|point| point.u))
        };
        Self::SonicPointsByFace {
            sonic_states: tabulate(tile, profiles, most, |face, k| {
                face.profile.sonic_points.get(k).map_or(f64::INFINITY, |point| point.u)
            }),
            sonic_fluxes: tabulate(tile, profiles, most, |face, k| {
                face.profile.sonic_points.get(k).map_or(0.0, |point| face.factor * point.flux)
            }),
            spans: (0..most).map(span).collect(),
        }
    }

    /// The table that a sweep reads at every face: the sonic states or Rusanov's viscosity, if
    /// there is either.
    #[inline(always)]
    pub fn face_table(&self) -> RunsView<'_> {
        match self {
            Self::DemandSupply(_) | Self::SharedSonicPoints(_) => RunsView::default(),
            Self::SonicPointsByFace { sonic_states, .. } => sonic_states.view(),
            Self::Rusanov { rusanov_viscosity, .. } => rusanov_viscosity.view(),
        }
    }

    /// The columns of [`Self::face_table`] that matter at these states. A sonic point matters only
    /// if it can lie between two of the states, and in most tiles none can.
    #[inline(always)]
    pub fn columns_for<S: Lanes>(&self, simd: S, states: &[f64]) -> FaceColumns {
        match self {
            Self::SonicPointsByFace { spans, .. } if !spans.is_empty() => {
                let [lo, hi] = simd.ends(states);
                let matters = |span: &Interval| lo < span.hi && span.lo <= hi;
                let first = spans.iter().position(matters).unwrap_or(0);
                let count = spans.iter().rposition(matters).map_or(0, |last| last + 1 - first);
                FaceColumns { per_row: spans.len(), first, count }
            }
            &Self::Rusanov { terms, .. } => FaceColumns { per_row: terms, first: 0, count: terms },
            _ => FaceColumns::NONE,
        }
    }

    /// The position of what each face looks up on its outer side, indexed `[row][lane]`.
    ///
    /// In the demand–supply form, the positions count the demands of all gathered states and then
    /// their supplies. A face with a negative weight looks up a demand, and any other a supply.
    pub fn lookups(&self, tile: &Tile) -> IndexRows<u16> {
        let outer_states = tile.outer_states();
        if !matches!(self, Self::DemandSupply(_)) {
            return IndexRows::new(outer_states.iter().copied());
        }
        let first_supply = tile.gathered_count() as u16;
        let of_row = |(outer, weight): (&[u16; WIDTH], &Block)| {
            std::array::from_fn(|lane| {
                outer[lane] + if weight.0[lane].is_sign_negative() { 0 } else { first_supply }
            })
        };
        let weights = (0..tile.shape.blocks()).flat_map(|block| tile.law.weights.run(block));
        IndexRows::new(outer_states.iter().zip(weights).map(of_row))
    }
}

impl Tile {
    #[inline(always)]
    pub fn lookups(&self) -> &IndexRows<u16> {
        &self.tables().lookups
    }
}

/// The data of one face from which its table entries are computed.
struct Face<'a> {
    law: &'a FaceLaw,
    profile: &'a FluxProfile,
    /// The factor that turns the normalised flux ψ into |e| φ / divisor.
    factor: f64,
}

/// Builds a table that is indexed `[block][face][column][lane]`. `entry` takes a face and a
/// column.
fn tabulate(
    tile: &Tile,
    profiles: &[FluxProfile],
    columns: usize,
    entry: impl Fn(&Face, usize) -> f64,
) -> SharedRuns {
    let mut table = vec![Block::default(); tile.shape.rows() * columns];
    for (row, numbers) in tile.law.law_numbers.iter().enumerate() {
        let first_weight = row % tile.shape.faces * tile.class.flux_count;
        let weights = &tile.law.weights.run(row / tile.shape.faces)[first_weight..];
        for (lane, number) in numbers.map(usize::from).into_iter().enumerate() {
            let law = &tile.law.face_laws[number];
            let factor = weights[law.lead].0[lane];
            let face = Face { law, profile: &profiles[number], factor };
            for column in 0..columns {
                table[row * columns + column].0[lane] = entry(&face, column);
            }
        }
    }
    SharedRuns::new(&table, tile.shape.blocks())
}
