//! Warns of a domain that the faces miss. A blend takes the shares of the domains on the faces
//! only, so a layer that peaks between two faces is diluted or lost, whether it is a region or a
//! `color`.

use rayon::prelude::*;

use super::cells::{Cells, Own};
use super::worst::Worst;
use crate::case::Case;
use crate::formula::Registers;
use crate::mesh::CellGeometry;
use crate::model::{Color, OwnedSites};
use crate::run::simulation::Simulation;

/// A peak counts if the domain has at least this share there.
const LEAST_PEAK: f64 = 0.5;
/// The faces miss a peak if their shares fall short of it by more than this.
const SHORTFALL: f64 = 0.05;
/// The faces of a cell are near a peak if a path through at most this many faces leads to the cell.
const NEARBY: usize = 2;
/// The tip of a wedge is missed on any mesh. So where the faces reach the peak elsewhere in the
/// same piece, they must miss it in this share of the cells of the domain's interface.
const MISSED_OF_THICK_PIECE: f64 = 0.05;

/// The greatest share of a domain within a cell, which the cell's own faces miss.
struct Peak {
    cell: usize,
    domain: usize,
    share: f64,
}

/// The warning for each domain, if it needs one.
pub fn warnings(simulation: &Simulation, cells: &Cells) -> Vec<Option<String>> {
    let Simulation { case, model, .. } = simulation;
    let own = cells.own;
    let count = case.domains.len();
    if count == 1 {
        return vec![None];
    }
    let radii = cells.radii();
    let is_mixed = |&cell: &usize| {
        let tag = own.part.cells.tag(cell);
        model.color.sole_domain(own.setups[cell].centroid, radii[cell], tag).is_none()
    };
    let mixed = own.all().into_par_iter().filter(is_mixed);
    let peaks =
        mixed.map_init(Scratch::default, |scratch, cell| scratch.peaks(own, &model.color, cell));
    let peaks: Vec<Peak> = peaks.flatten_iter().collect();

    let mut peak_counts = vec![0; count];
    for peak in &peaks {
        peak_counts[peak.domain] += 1;
    }
    let mut cell_counts = vec![0; count];
    for (domain, _) in own.setups.iter().flat_map(|setup| setup.mean().color()) {
        cell_counts[domain] += 1;
    }
    let peak_counts = cells.world.sum(&peak_counts);
    let cell_counts = cells.world.sum(&cell_counts);
    let of_domain = |number: usize| {
        let domain = &case.domains[number];
        let has_peaks = peak_counts[number] > 0;
        let missed = has_peaks.then(|| worst_miss(cells, number, &peaks)).flatten();
        // `mesh.active` may well leave out a whole material.
        let is_expected = number > 0 && domain.is_active && case.mesh.active.is_none();
        let message = match missed {
            Some(worst) => describe(case, &domain.name, &worst),
            None if is_expected && cell_counts[number] == 0 => no_share(&domain.name),
            None => return None,
        };
        Some(domain.origin.describe(message))
    };
    (0..count).map(of_domain).collect()
}

/// The message for a domain that has no share of any face.
pub fn no_share(name: &str) -> String {
    format!(
        "the domain `{name}` has no share of any cell: it lies outside the mesh, between its \
         faces, under later domains, or in inactive cells. So its law has no effect. If it \
         is a thin layer, refine the mesh until it is two cells thick"
    )
}

fn describe(case: &Case, name: &str, worst: &Worst<[f64; 2]>) -> String {
    let [within, on_faces] = worst.details;
    format!(
        "the domain `{name}` is too thin for the mesh: its share reaches {within:.2} within {}, \
         but only {on_faces:.2} on the faces nearby. A blend takes the shares on the faces, so \
         the domain's law is diluted or lost, and a barrier leaks. Refine the mesh there; or, if \
         the layer holds the centroids of its cells, set {}",
        worst.place,
        super::sharp_keys(case)
    )
}

fn share_on_faces(own: Own, cell: usize, domain: usize) -> f64 {
    own.face_shares(cell, domain).fold(0.0, f64::max)
}

#[derive(Default)]
struct Scratch {
    geometry: CellGeometry,
    sites: OwnedSites,
    shares: Vec<f64>,
    registers: Registers,
}

impl Scratch {
    fn peaks(&mut self, own: Own, color: &Color, cell: usize) -> Vec<Peak> {
        self.sites.clear();
        own.add_inner_sites(cell, &mut self.geometry, &mut self.sites);
        let sites = self.sites.sites();
        let owner = [(0..sites.len(), own.part.cells.tag(cell))];
        // A color needs a valid value only where the scheme uses it.
        if color.evaluate(sites, &owner, &mut self.shares, &mut self.registers).is_err() {
            return Vec::new();
        }
        let peaks = self.shares.chunks(sites.len()).enumerate().map(|(domain, shares)| Peak {
            cell,
            domain,
            share: shares.iter().copied().fold(0.0, f64::max),
        });
        let is_missed = |peak: &Peak| {
            peak.share >= LEAST_PEAK
                && peak.share > share_on_faces(own, cell, peak.domain) + SHORTFALL
        };
        peaks.filter(is_missed).collect()
    }
}

/// The peak of a domain that the faces miss by most. Its details are the share at the peak, and the
/// greatest share on the faces nearby.
fn worst_miss(cells: &Cells, domain: usize, peaks: &[Peak]) -> Option<Worst<[f64; 2]>> {
    let own = cells.own;
    let peaks = peaks.iter().filter(|peak| peak.domain == domain);
    let on_faces: Vec<f64> = own.all().map(|cell| share_on_faces(own, cell, domain)).collect();
    let nearby = cells.greatest_nearby(on_faces.clone(), NEARBY);
    let mut missed: Vec<&Peak> =
        peaks.clone().filter(|peak| peak.share > nearby[peak.cell] + SHORTFALL).collect();

    let in_interface = |&cell: &usize| {
        on_faces[cell] >= LEAST_PEAK && own.face_shares(cell, domain).any(|v| v < LEAST_PEAK)
    };
    let interface_cells = cells.count(own.all().filter(in_interface));
    if (cells.count(missed.iter()) as f64) < MISSED_OF_THICK_PIECE * interface_cells as f64 {
        let if_present = |&share: &f64| if share > SHORTFALL { share } else { f64::NAN };
        let mut in_pieces: Vec<f64> = on_faces.iter().map(if_present).collect();
        for peak in peaks {
            in_pieces[peak.cell] = on_faces[peak.cell];
        }
        let in_pieces = cells.greatest_in_pieces(in_pieces);
        missed.retain(|peak| peak.share > in_pieces[peak.cell] + SHORTFALL);
    }
    let candidates = missed.into_iter().map(|&Peak { cell, share, .. }| {
        own.candidate(cell, share - nearby[cell], [share, nearby[cell]])
    });
    Worst::of_all_ranks(cells.world, candidates)
}
