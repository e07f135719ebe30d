//! What a case says of its mesh and its model, in a form that shows what has changed.
//!
//! Restart points and partitions store it. So a key keeps its name and form for good, and is listed
//! only when it differs from its default.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::boundary::{Boundaries, Condition, Data, Faces, Selection};
use super::domain::{Domain, Interface, Map, Placement, Profile, Region};
use super::mesh::{Mesh, MeshSource, shape_name};
use super::reader::SpannedFormula;
use super::{Case, Coupling, Form, Method, NumericalFlux};
use crate::formula;
use crate::mesh::{AXES, BoxMesh, Label};
use crate::text::{self, exact};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Settings(BTreeMap<String, String>);

/// A message names at most this many changes.
const MOST: usize = 8;

impl Settings {
    /// The differences from `earlier` in words, if there are any. Spaces in formulas do not count.
    pub fn changes_from(&self, earlier: &Self) -> Option<String> {
        let bare = |value: &str| value.replace(char::is_whitespace, "");
        let keys: BTreeSet<&String> = self.0.keys().chain(earlier.0.keys()).collect();
        let mut changes =
            keys.into_iter().filter_map(|key| match (earlier.0.get(key), self.0.get(key)) {
                (Some(was), Some(is)) if bare(was) == bare(is) => None,
                (Some(was), Some(is)) => Some(format!("{key} was `{was:.200}` and is `{is:.200}`")),
                (Some(was), None) => Some(format!("{key} was `{was:.200}` and is no longer set")),
                (None, is) => Some(format!("{key} was not set and is `{:.200}`", is?)),
            });
        let mut shown: Vec<String> = changes.by_ref().take(MOST).collect();
        let more = changes.count() as u64;
        shown.extend((more > 0).then(|| text::count(more, "more change")));
        (!shown.is_empty()).then(|| shown.join("; "))
    }
}

struct Lister<'a> {
    case: &'a Case,
    settings: Settings,
}

fn numbers(values: &[f64]) -> String {
    format!("[{}]", values.iter().map(|&x| exact(x)).collect::<Vec<_>>().join(", "))
}

fn label(Label { name, field }: &Label) -> String {
    field.as_ref().map_or_else(|| name.clone(), |field| format!("{field} = {name}"))
}

impl Lister<'_> {
    fn set(&mut self, key: impl Into<String>, value: impl Into<String>) {
        self.settings.0.insert(key.into(), value.into());
    }

    /// A formula's text. The parameters that it uses are listed too.
    fn text(&mut self, written: &SpannedFormula) -> String {
        for name in formula::names_in(&written.text) {
            if let Some(&value) = self.case.parameters.get(name) {
                self.set(format!("parameters.{name}"), exact(value));
            }
        }
        written.text.clone()
    }

    fn formula(&mut self, key: String, written: &SpannedFormula) {
        let text = self.text(written);
        self.set(key, text);
    }

    fn formulas(&mut self, key: String, list: &[SpannedFormula]) {
        let texts: Vec<String> = list.iter().map(|written| self.text(written)).collect();
        self.set(key, texts.join(", "));
    }

    fn data(&mut self, table: &str, data: &Data) {
        let name = if matches!(data, Data::U(_)) { "u" } else { "w" };
        self.formula(format!("{table}.{name}"), data.written());
    }

    fn faces(&mut self, Faces { name, selection }: &Faces) -> String {
        let table = format!("boundary.{}", name.value);
        match selection {
            Selection::Where(written) => self.formula(format!("{table}.where"), written),
            Selection::Group(Label { field: Some(field), .. }) => {
                self.set(format!("{table}.field"), field);
            }
            Selection::Group(_) => {}
        }
        table
    }

    fn mesh(&mut self) {
        let Mesh { source, scale, periodic, refine: _ } = &self.case.mesh;
        if let MeshSource::Box(BoxMesh { min, max, blocks, shape, periodic }) = &source.value {
            let dimension = shape.dimension();
            self.set("mesh.box.min", numbers(&min[..dimension]));
            self.set("mesh.box.max", numbers(&max[..dimension]));
            self.set("mesh.box.cells", format!("{:?}", &blocks[..dimension]));
            self.set("mesh.box.shape", shape_name(*shape));
            let axes: Vec<&str> = (0..3).filter(|&i| periodic[i]).map(|i| AXES[i]).collect();
            if !axes.is_empty() {
                self.set("mesh.box.periodic", axes.join(", "));
            }
        }
        if *scale != 1.0 {
            self.set("mesh.scale", exact(*scale));
        }
        if *periodic {
            self.set("mesh.periodic", "true");
        }
        for [one, other] in &self.case.boundaries.periodic {
            let [table, _] = [one, other].map(|faces| self.faces(faces));
            self.set(format!("{table}.partner"), &other.name.value);
        }
        let fields = self.case.fields();
        if !fields.is_empty() {
            self.set("the list of cell arrays in use", fields.join(", "));
        }
    }

    fn region(&mut self, region: &Region) -> String {
        match region {
            Region::Annulus { center, inner, outer } => {
                format!("radii {} about {}", numbers(&[*inner, *outer]), numbers(&center.value))
            }
            Region::Box { min, max } => {
                format!("box {} to {}", numbers(&min.value), numbers(&max.value))
            }
            Region::HalfSpace { point, normal } => {
                format!(
                    "half-space at {} with normal {}",
                    numbers(&point.value),
                    numbers(&normal.value)
                )
            }
            Region::Polygon(points) => {
                let points: Vec<String> = points.value.iter().map(|p| numbers(&p.value)).collect();
                format!("polygon {}", points.join(" "))
            }
            Region::Distance(written) => format!("distance {}", self.text(written)),
            Region::Group(group) => format!("group {}", label(&group.value)),
        }
    }

    fn domain(&mut self, index: usize, Domain { name, flux, map, source, placement }: &Domain) {
        let key = |name: &str| format!("domain[{index}].{name}");
        self.set(key("name"), name);
        self.formulas(key("flux"), &flux.value);
        match map {
            Map::Identity => {}
            Map::Theta(written) => self.formula(key("theta"), written),
            Map::Gamma(written) => self.formula(key("gamma"), written),
        }
        if let Some(written) = source {
            self.formula(key("source"), written);
        }
        match placement {
            Placement::Rest => {}
            Placement::Color(written) => self.formula(key("color"), written),
            Placement::Regions(regions) => {
                let regions: Vec<String> =
                    regions.iter().map(|region| self.region(region)).collect();
                self.set(key("region"), regions.join(" and "));
            }
        }
    }

    fn boundaries(&mut self) {
        let Boundaries { named, periodic: _, default } = &self.case.boundaries;
        let mut tables: Vec<(String, &Condition)> =
            named.iter().map(|(faces, condition)| (self.faces(faces), condition)).collect();
        if !named.is_empty() {
            // Where two boundaries overlap, the later one holds.
            let names: Vec<&str> = named.iter().map(|(faces, _)| &*faces.name.value).collect();
            self.set("the list of boundaries", names.join(", "));
        }
        tables.push(("boundary.default".to_owned(), default));
        for (table, condition) in tables {
            match condition {
                Condition::Outflow => {}
                Condition::Dirichlet(data) => self.data(&table, data),
                Condition::Wall => self.set(format!("{table}.type"), condition.name()),
                Condition::Flux(written) => self.formula(format!("{table}.value"), written),
            }
        }
    }

    fn model(&mut self) {
        // Every field is named, so that a new one has to be listed or left out on purpose.
        let Case {
            domains,
            interface: Interface { width, profile },
            coupling,
            initial,
            method: Method { form, flux, is_second_order, rule: _, preserves_bounds: _ },
            boundaries: _,
            exact: _,
            parameters: _,
            mesh: _,
            partition: _,
            title: _,
            text: _,
            overrides: _,
            time: _,
            output: _,
            columns: _,
            warnings: _,
        } = self.case;
        domains.iter().enumerate().for_each(|(index, domain)| self.domain(index, domain));
        if *width != 0.0 {
            self.set("interface.width", exact(*width));
        }
        if *profile == Profile::Linear {
            self.set("interface.profile", "linear");
        }
        if let Some(Coupling { w: Some(w), .. }) = coupling {
            self.formula("coupling.w".to_owned(), w);
        }
        if let Some(Coupling { flux: Some(flux), .. }) = coupling {
            self.formulas("coupling.flux".to_owned(), &flux.value);
        }
        if *form == Form::Conservative {
            self.set("coupling.form", "conservative");
        }
        self.data("initial", initial);
        self.boundaries();
        if *is_second_order {
            self.set("scheme.order", "2");
        }
        match flux {
            NumericalFlux::Godunov => {}
            NumericalFlux::EngquistOsher => self.set("scheme.flux", "engquist-osher"),
            NumericalFlux::Rusanov => self.set("scheme.flux", "rusanov"),
        }
    }
}

impl Case {
    fn list<'a>(&'a self, fill: impl FnOnce(&mut Lister<'a>)) -> Settings {
        let mut lister = Lister { case: self, settings: Settings::default() };
        fill(&mut lister);
        lister.settings
    }

    /// All but the contents of its file that decides the mesh before refinement.
    pub fn coarse_mesh_settings(&self) -> Settings {
        self.list(Lister::mesh)
    }

    pub fn mesh_settings(&self) -> Settings {
        self.list(|lister| {
            lister.mesh();
            if let Some(levels) = &self.mesh.refine {
                lister.set("mesh.refine", levels.value.to_string());
            }
        })
    }

    /// All that decides the solution on a given mesh, but for the steps in time.
    pub fn model_settings(&self) -> Settings {
        self.list(Lister::model)
    }
}
