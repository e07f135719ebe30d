//! Finds the borders between groups of cells, and the distance to those around some groups.

use crate::mesh::point::{self, Bounds, Point};
use crate::mesh::search::group_interfaces::{Borders, Piece};
use crate::mesh::search::simplex_tree::{Simplex, Surface};
use crate::mesh::topology::groups::{GroupId, Tag};
use crate::mesh::topology::part::{Link, Part};

/// No cell of a lattice has more pairs of sides.
const MAX_PERIODS: usize = 7;

impl Part {
    /// Finds the borders, for distances of up to `reach`. This part must be the whole mesh.
    pub fn find_borders(&mut self, reach: f64) {
        self.borders = self.own_borders(&[], reach);
    }

    /// Keeps the pieces that all parts have found near this one.
    pub fn set_borders(&mut self, reach: f64, pieces: Vec<Piece>) {
        self.borders = Borders { reach: self.with_margin(reach), pieces };
    }

    /// The box around all points at which this part asks for a distance.
    pub fn extent(&self) -> Bounds {
        Bounds::of(
            self.nodes.iter().chain(self.seams.iter().flat_map(|seam| &seam.points)).copied(),
        )
    }

    fn with_margin(&self, reach: f64) -> f64 {
        reach + 2.0 * self.global.bounds.touching()
    }

    /// The borders at which a cell of this part has the lesser tag.
    pub fn own_borders(&self, ghost_tags: &[Tag], reach: f64) -> Borders {
        let (mut pieces, mut geometry) = (Vec::new(), crate::mesh::CellGeometry::default());
        for cell in 0..self.cells.len() {
            for (face, link) in self.links(cell).enumerate() {
                let across = match link {
                    Link::Cell(other) => self.cells.tag(other),
                    Link::Ghost(ghost) => ghost_tags[ghost],
                    Link::Boundary(_) => continue,
                };
                let tags = [self.cells.tag(cell), across];
                if tags[0] < tags[1] {
                    self.load_cell(cell, &mut geometry);
                    self.close_seams(cell, &mut geometry);
                    let tile = |corners: &[_], _| pieces.push((Simplex::new(corners), tags));
                    geometry.faces[face].for_each_tile(&self.global.axes, tile);
                }
            }
        }
        let reach = self.with_margin(reach);
        // A border near a periodic side is near the opposite side too.
        let room = self.global.bounds.widened(reach);
        for &period in self.global.periods.iter().take(MAX_PERIODS) {
            let images = pieces.iter().flat_map(|&(simplex, tags)| {
                [-1.0, 1.0].map(|sign| (simplex.moved(point::scale(sign, period)), tags))
            });
            let images: Vec<_> = images.filter(|(image, _)| image.bounds().meets(&room)).collect();
            pieces.extend(images);
        }
        Borders { reach, pieces }
    }

    pub fn outline_of(&self, groups: &[GroupId]) -> Outline {
        let inside = self.global.groups.tags_in(groups);
        let is_in = |tag| inside.binary_search(&tag).is_ok();
        let pieces = self.borders.pieces.iter().filter(|&&(_, [a, b])| is_in(a) != is_in(b));
        Outline {
            surface: Surface::new(pieces.map(|&(simplex, _)| (simplex, ()))),
            inside,
            reach: self.borders.reach,
            on_it: self.global.bounds.touching(),
        }
    }
}

/// The faces between the cells of some groups and all other cells.
pub struct Outline {
    surface: Surface<()>,
    /// In order.
    inside: Vec<Tag>,
    reach: f64,
    /// A point this near is on the outline, so that the cells on both sides agree on it.
    on_it: f64,
}

impl Outline {
    /// Whether a cell is inside, unless the outline comes within `radius` of `centre`.
    pub fn holds(&self, centre: Point, radius: f64, tag: Tag) -> Option<bool> {
        let is_clear = self.surface.nearest(centre, radius, |()| true).is_none();
        is_clear.then(|| self.inside.binary_search(&tag).is_ok())
    }

    /// The distance of some points of one cell, negative inside. Out of reach it is infinite.
    pub fn distances(&self, tag: Tag, point: impl Fn(usize) -> Point, out: &mut [f64]) {
        let sign = if self.inside.binary_search(&tag).is_ok() { -1.0 } else { 1.0 };
        let nearest =
            |point, reach| self.surface.nearest(point, reach, |()| true).map(|found| found.0);
        // Most cells are far away, which the middle of their points shows.
        let bounds = Bounds::of((0..out.len()).map(&point));
        let radius = point::norm(bounds.size()) / 2.0 + self.on_it;
        let middle = point::mean(&[bounds.min, bounds.max]);
        let Some(from_middle) = nearest(middle, self.reach + radius) else {
            return out.fill(sign * f64::INFINITY);
        };
        for (index, out) in out.iter_mut().enumerate() {
            let off = point::norm(point::sub(point(index), middle)) + self.on_it;
            let may_be_near = from_middle - off <= self.reach;
            let found =
                may_be_near.then(|| nearest(point(index), self.reach.min(from_middle + off)));
            let distance = found.flatten().unwrap_or(f64::INFINITY);
            *out = if distance <= self.on_it { 0.0 } else { sign * distance };
        }
    }
}
