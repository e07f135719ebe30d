//! Chooses the slope limiter of each cell (docs/method.md, "Second order", items 3 to 5).
//!
//! Let δ be the change from a cell's centroid to the centroid of one of its faces. Every slope
//! shrinks until u ± δ/2 lie within the range of the cell's vertex stencil. This is the limiter of
//! Barth and Jespersen, made symmetric and twice as wide. The [predictor](super::predictor) then
//! narrows it again, the more so the shorter the step is.
//!
//! That rule alone steepens fronts, which keeps a forced cell from settling, and can hold a shock
//! that the entropy condition forbids. So a forced cell, and a cell whose stencil holds an
//! inflection point of the flux, also gets a limiter like minmod. Even minmod can hold such a
//! shock, so a cell has no slope at all where its stencil jumps and the jump is a composite wave.

use super::inflections::Inflections;
use super::waves::{self, Wave, WaveScratch};
use crate::case::NumericalFlux;
use crate::mesh::{ValueRef, VertexStencil};
use crate::model::FluxField;
use crate::numerics::aligned::AlignedList;
use crate::numerics::interval::Interval;
use crate::numerics::simd::{Kernel, Lanes, WIDTH};
use crate::numerics::vector::{Splat, Vector};
use crate::scheme::setup::{SetupInputs, TilePlan};
use crate::scheme::stage::StageView;
use crate::scheme::tile::{Divergence, Order, TableInputs, Tile};

/// A cell's flux counts as free of divergence if its faces' weights cancel to this share of their
/// sizes.
const DIVERGENCE_TOLERANCE: f64 = 1e-7;
/// The tolerance if the flux's formula is free of divergence, so that the remainder is only the
/// error of the midpoint rule on the faces.
const QUADRATURE_TOLERANCE: f64 = 0.1;
/// A stencil jumps if its range is wider than this factor, times the spacing of the inflection
/// points, times √(h/L). With a factor of about 16 or more, minmod holds wrong shocks.
const JUMP_FACTOR: f64 = 6.0;
/// Where a fan begins at a shock, the steep limiter holds a piece of that fan as a part of the
/// shock, which so stays too high on every mesh. A fan gets minmod once it spans this share of a
/// jump.
const STEEP_FAN_SHARE: f64 = 1.0 / 3.0;
/// A jump across more inflection points than this is taken for a composite wave without sampling.
const MOST_INFLECTIONS: f64 = waves::GAPS as f64 / 4.0;

/// The limiter of one cell in one stage. Each includes the rule of the stencil's range.
#[derive(Clone, Copy)]
enum Limiter {
    /// Only the range of the stencil limits the slope.
    StencilRange,
    /// The slope must also agree with the face neighbours. In 1D this is minmod.
    Minmod,
    /// Beyond minmod, |δ| is at most this value.
    Capped(f64),
}

/// Which limiters the cells of a tile can have, given its law and the range of u.
pub enum TileLimiter {
    /// A first-order tile has no slopes.
    NoSlopes,
    /// Every cell has [`Limiter::StencilRange`].
    StencilRange,
    /// Every cell has [`Limiter::StencilRange`], and Dirichlet faces widen the ranges of some.
    StencilRangeWithInflow,
    /// The limiter is chosen for each cell in each stage, and Dirichlet faces may widen the ranges.
    ByCell(LimiterChoice),
}

pub struct LimiterChoice {
    /// Whether a source, a contact, a well or the divergence of the flux forces each cell.
    is_forced: Vec<bool>,
    inflections: Inflections,
}

/// What the limiter needs to know of the mesh.
pub struct LimiterGeometry {
    /// √(h/L) of each cell, where h/L is the cell's extent over the mesh's extent, along the axis
    /// where that ratio is least.
    root_sizes: Vec<f64>,
    dirichlet_faces: Vec<DirichletFace>,
}

struct DirichletFace {
    cell: usize,
    face: usize,
    /// The slot of the value that is given there.
    slot: usize,
}

/// The limits on the slopes of a tile during a stage. Each list has an entry for each padded cell.
#[derive(Default)]
pub struct SlopeLimits {
    /// The greatest |δ| of the unlimited slope.
    pub unlimited: AlignedList,
    /// The greatest |δ| that the rules applied so far allow.
    pub allowed: AlignedList,
    /// The least u of the stencil.
    pub lo: AlignedList,
    /// The greatest u of the stencil.
    pub hi: AlignedList,
}

impl LimiterGeometry {
    pub fn new(plan: &TilePlan, inputs: &SetupInputs, vertex_stencil: &VertexStencil) -> Self {
        let SetupInputs { part, boundaries, layout, .. } = inputs;
        let mesh_size = part.global.bounds.size();
        let mut root_sizes = Vec::with_capacity(plan.cells.len());
        let mut dirichlet_faces = Vec::new();
        for (index, &cell) in plan.cells.iter().enumerate() {
            let subcells = part.subcells(cell as usize);
            let centroid = inputs.coefficients.cells[cell as usize].centroid;
            let offsets = vertex_stencil.face_offsets.of_cell(part, cell as usize, centroid);
            let relative_extent = |&axis: &usize| {
                Interval::of(offsets.iter().map(|offset| offset[axis])).width() / mesh_size[axis]
            };
            root_sizes
                .push(part.global.axes.iter().map(relative_extent).fold(1.0, f64::min).sqrt());
            for (face, subcell) in subcells.enumerate() {
                if let Some(number) = boundaries.dirichlet_face(subcell) {
                    let slot = layout.slot(ValueRef::Given(number)) as usize;
                    dirichlet_faces.push(DirichletFace { cell: index, face, slot });
                }
            }
        }
        Self { root_sizes, dirichlet_faces }
    }
}

impl TileLimiter {
    pub fn new(tile: &Tile, inputs: &TableInputs) -> Self {
        let Order::Second(muscl) = &tile.order else {
            return Self::NoSlopes;
        };
        let mut is_forced = forced_cells(tile, inputs);
        let at_contacts = tile.topology.contacts.iter().map(|contact| contact.cell.into());
        let in_wells = tile.topology.perforations.iter().map(|perforation| perforation.cell);
        at_contacts.chain(in_wells).for_each(|cell| is_forced[cell] = true);
        let inflections = Inflections::of(&tile.class, inputs.slope_tables);
        if is_forced.contains(&true) || !inflections.is_empty() {
            Self::ByCell(LimiterChoice { is_forced, inflections })
        } else if muscl.limiter_geometry.dirichlet_faces.is_empty() {
            Self::StencilRange
        } else {
            Self::StencilRangeWithInflow
        }
    }

    /// Whether some cell may need minmod, which reads the face neighbours.
    #[inline(always)]
    pub fn uses_minmod(&self) -> bool {
        matches!(self, Self::ByCell(_))
    }
}

/// The greatest |δ| that the range of a stencil allows.
#[inline(always)]
pub fn range_limit<S: Lanes>(simd: S, u: Vector<S>, lo: Vector<S>, hi: Vector<S>) -> Vector<S> {
    simd.vector(2.0) * (hi - u).min(u - lo)
}

/// Lowers `limits.allowed` to what each cell's limiter allows. On entry it holds what minmod
/// allows, if the tile uses minmod.
pub struct ApplyLimiter<'a> {
    pub tile: &'a Tile,
    pub stage: &'a StageView<'a>,
    /// The state of each padded cell.
    pub u: &'a [f64],
    /// The unlimited δ, indexed `[face][block][lane]`.
    pub deltas: &'a [[f64; WIDTH]],
    pub limits: &'a mut SlopeLimits,
    pub scratch: &'a mut WaveScratch,
}

impl Kernel for ApplyLimiter<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let Self { tile, stage, u, deltas, limits, scratch } = self;
        let unlimited = &limits.unlimited[..u.len()];
        let allowed = &mut limits.allowed[..u.len()];
        let lo = &mut limits.lo[..u.len()];
        let hi = &mut limits.hi[..u.len()];
        let geometry = &tile.muscl().limiter_geometry;
        for &DirichletFace { cell, face, slot } in &geometry.dirichlet_faces {
            let given = stage.range.clamp(stage.u[slot]);
            let entering = entering_state(tile, cell, face, u[cell], given);
            lo[cell] = lo[cell].min(entering);
            hi[cell] = hi[cell].max(entering);
        }
        if let TileLimiter::ByCell(choice) = &tile.tables().limiter {
            for (cell, &root_size) in geometry.root_sizes.iter().enumerate() {
                let states = Interval { lo: lo[cell], hi: hi[cell] };
                let classify = || waves::classify(tile, cell, states, deltas, scratch);
                match choice.choose(cell, states, root_size, stage.flux, classify) {
                    Limiter::StencilRange => allowed[cell] = unlimited[cell],
                    Limiter::Minmod => {}
                    Limiter::Capped(cap) => allowed[cell] = allowed[cell].min(cap),
                }
            }
        }
        for i in 0..u.len() / S::F64_LANES {
            let lo = Vector::get(simd, lo, i);
            let hi = Vector::get(simd, hi, i);
            let limit = range_limit(simd, Vector::get(simd, u, i), lo, hi);
            Vector::get(simd, allowed, i).min(limit).put(allowed, i);
        }
    }
}

impl LimiterChoice {
    /// The limiter of a cell whose stencil spans these `states`.
    ///
    /// Rusanov's flux smears a composite wave by itself, so a slope there only needs a cap that
    /// shrinks with the cells. But a steep slope beside its wide shocks makes them overshoot.
    #[inline(always)]
    fn choose(
        &self,
        cell: usize,
        states: Interval,
        root_size: f64,
        flux: NumericalFlux,
        classify: impl FnOnce() -> Wave,
    ) -> Limiter {
        let is_rusanov = flux == NumericalFlux::Rusanov;
        let steepest = if self.is_forced[cell] { Limiter::Minmod } else { Limiter::StencilRange };
        if self.inflections.is_empty() {
            return steepest;
        }
        let spacing = self.inflections.spacing;
        let least_jump = JUMP_FACTOR * spacing * root_size;
        if !self.inflections.may_lie_in(states) {
            let is_steep = states.width() > STEEP_FAN_SHARE * least_jump;
            let needs_minmod = is_rusanov || (is_steep && classify() != Wave::Shock);
            return if needs_minmod { Limiter::Minmod } else { steepest };
        }
        if states.width() > least_jump {
            let is_resolved = states.width() <= MOST_INFLECTIONS * spacing;
            match if is_resolved { classify() } else { Wave::Composite } {
                Wave::Shock => steepest,
                Wave::Rarefaction => Limiter::Minmod,
                Wave::Composite => Limiter::Capped(if is_rusanov { least_jump } else { 0.0 }),
            }
        } else {
            Limiter::Minmod
        }
    }
}

/// Whether a source or the divergence of the flux forces each cell of a tile.
pub fn forced_cells(tile: &Tile, inputs: &TableInputs) -> Vec<bool> {
    let class = &*tile.class;
    let form = inputs.method.form;
    match &tile.law.divergence {
        Divergence::Separable { net_weights, .. }
            if class.keeps_divergence(form) && class.sources.is_empty() =>
        {
            let flux_field = |domain: u16| inputs.laws.domains[usize::from(domain)].flux_field;
            let tolerance = match class.domains[..] {
                [only] if flux_field(only) == FluxField::DivergenceFree => QUADRATURE_TOLERANCE,
                _ => DIVERGENCE_TOLERANCE,
            };
            let cancels = |cell: usize, curve: usize| {
                let weights = (0..tile.shape.faces).map(|face| tile.weight(cell, face, curve));
                let net = net_weights.run(cell / WIDTH)[curve].0[cell % WIDTH];
                net.abs() <= tolerance * weights.map(f64::abs).sum::<f64>()
            };
            let is_forced = |cell| !(0..class.flux_count).all(|curve| cancels(cell, curve));
            (0..tile.shape.cells).map(is_forced).collect()
        }
        _ => vec![class.is_forced(form); tile.shape.cells],
    }
}

/// The last state, on the way from a cell's `u` to the value `given` at its face, up to which all
/// waves enter through that face. It is `u` itself where waves leave, and a sonic state where a
/// queue discharges.
fn entering_state(tile: &Tile, cell: usize, face: usize, u: f64, given: f64) -> f64 {
    let stretch = tile.profile(cell, face).first_stretch(u, given);
    if tile.flux_factor(cell, face) * stretch.sign < 0.0 { stretch.end } else { u }
}
