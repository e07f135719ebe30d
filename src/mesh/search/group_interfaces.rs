//! The interfaces between groups of cells, which are the faces whose two cells have different tags.
//!
//! A part keeps all such faces within a given distance, whichever rank owns them. On a distributed
//! mesh each rank finds its share with [`Part::own_group_interfaces`], addresses it to the other
//! ranks with [`GroupInterfaces::near_each`], and stores what it receives with
//! [`Part::set_group_interfaces`].

use serde::{Deserialize, Serialize};

use crate::mesh::geometry::{CellGeometry, Simplex};
use crate::mesh::point::{self, Bounds};
use crate::mesh::{Link, Part, Tag};

/// The most periods whose images are made. No cell of a lattice has more pairs of sides.
const MAX_PERIODS: usize = 7;

/// One simplex of a face between two groups.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct InterfaceFacet {
    pub(super) simplex: Simplex,
    /// The tags of the cells on the two sides.
    pub(super) tags: [Tag; 2],
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct GroupInterfaces {
    /// The greatest distance to an interface that will be asked for.
    pub(super) max_distance: f64,
    pub(super) facets: Vec<InterfaceFacet>,
}

impl GroupInterfaces {
    /// Pairs `(index of a box, facet)` for all facets within `max_distance` of each of the `boxes`.
    pub fn near_each(
        &self,
        boxes: impl Iterator<Item = Bounds>,
    ) -> impl Iterator<Item = (usize, InterfaceFacet)> {
        let corners = self.facets.iter().flat_map(|facet| facet.simplex.corners());
        let all_facets = Bounds::of(corners.copied());
        let regions = boxes.map(|bounds| bounds.widened(self.max_distance)).enumerate();
        let near_regions = regions.filter(move |(_, region)| region.intersects(&all_facets));
        near_regions.flat_map(|(index, region)| {
            let is_near = move |facet: &&InterfaceFacet| facet.simplex.bounds().intersects(&region);
            self.facets.iter().filter(is_near).map(move |&facet| (index, facet))
        })
    }
}

impl Part {
    /// Finds and stores the interfaces between groups, for distances of up to `max_distance`. This
    /// part must be the whole mesh.
    pub fn find_group_interfaces(&mut self, max_distance: f64) {
        self.group_interfaces = self.own_group_interfaces(&[], max_distance);
    }

    /// Stores the facets that all ranks have found near this part.
    pub fn set_group_interfaces(&mut self, max_distance: f64, facets: Vec<InterfaceFacet>) {
        let max_distance = self.with_tolerance(max_distance);
        self.group_interfaces = GroupInterfaces { max_distance, facets };
    }

    /// The bounding box of all points at which this part asks for a distance.
    pub fn extent(&self) -> Bounds {
        let periodic_points = self.periodic_faces.iter().flat_map(|face| &face.points);
        Bounds::of(self.nodes.iter().chain(periodic_points).copied())
    }

    /// The interfaces at which a cell of this part has the lesser tag, with their periodic images.
    /// So each face is found by exactly one rank.
    pub fn own_group_interfaces(&self, ghost_tags: &[Tag], max_distance: f64) -> GroupInterfaces {
        let mut facets = Vec::new();
        let mut geometry = CellGeometry::default();
        for cell in 0..self.cells.len() {
            let own_tag = self.cells.tag(cell);
            for (face, link) in self.links(cell).enumerate() {
                let other_tag = match link {
                    Link::Cell(other) => self.cells.tag(other),
                    Link::Ghost(ghost) => ghost_tags[ghost],
                    Link::Boundary(_) => continue,
                };
                if own_tag < other_tag {
                    let tags = [own_tag, other_tag];
                    self.load_cell(cell, &mut geometry);
                    self.align_periodic_faces(cell, &mut geometry);
                    let face = &geometry.faces[face];
                    face.for_each_interior_simplex(&self.global.axes, |corners, _| {
                        facets.push(InterfaceFacet { simplex: Simplex::new(corners), tags });
                    });
                }
            }
        }
        let max_distance = self.with_tolerance(max_distance);
        self.add_periodic_images(&mut facets, max_distance);
        GroupInterfaces { max_distance, facets }
    }

    /// An interface near a periodic side is near the opposite side too. So this adds the facets'
    /// translates by each period, if they come within `max_distance` of the mesh's bounding box.
    fn add_periodic_images(&self, facets: &mut Vec<InterfaceFacet>, max_distance: f64) {
        let region = self.global.bounds.widened(max_distance);
        for &period in self.global.periods.iter().take(MAX_PERIODS) {
            let mut images = Vec::new();
            for &facet in facets.iter() {
                for sign in [-1.0, 1.0] {
                    let simplex = facet.simplex.translated(point::scale(sign, period));
                    if simplex.bounds().intersects(&region) {
                        images.push(InterfaceFacet { simplex, ..facet });
                    }
                }
            }
            facets.extend(images);
        }
    }

    fn with_tolerance(&self, distance: f64) -> f64 {
        distance + 2.0 * self.global.bounds.contact_tolerance()
    }
}
