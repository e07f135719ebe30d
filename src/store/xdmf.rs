//! `solution.xdmf`: an index over the HDF5 files, for viewers.

use std::time::{Duration, Instant};

use super::directory::{Directory, INDEX, MESH, StateFile};
use super::files;
use crate::error::Result;
use crate::mesh::Whole;
use crate::text;

pub struct Index {
    title: String,
    cells: u64,
    /// What is the same at every time.
    mesh: String,
    /// The number and time of each snapshot.
    times: Vec<(usize, f64)>,
    /// How many of the times are in the file.
    listed: usize,
    next_write: Instant,
}

/// Up to this many snapshots, the index is rewritten after each.
const ALWAYS_CURRENT: usize = 200;

impl Index {
    pub fn new(title: &str, whole: &Whole, topology_length: u64, domains: &[String]) -> Self {
        let (cells, count) = (whole.cells, domains.len());
        let topology = data(MESH, "topology", &topology_length.to_string(), "Int", 8);
        let points = data(MESH, "points", &format!("{} 3", whole.nodes), "Float", 8);
        let mut mesh = vec![
            format!(
                r#"<Topology TopologyType="Mixed" NumberOfElements="{cells}">{topology}</Topology>"#
            ),
            format!(r#"<Geometry GeometryType="XYZ">{points}</Geometry>"#),
            attribute("rank", &data(MESH, "rank", &cells.to_string(), "Int", 4)),
        ];
        let color = data(MESH, "color", &format!("{cells} {count}"), "Float", 8);
        for (column, name) in domains.iter().enumerate().filter(|_| count > 1) {
            let slab = format!(
                r#"<DataItem Dimensions="3 2" Format="XML">0 {column} 1 1 {cells} 1</DataItem>"#
            );
            let item = format!(
                r#"<DataItem ItemType="HyperSlab" Dimensions="{cells} 1" NumberType="Float" Precision="8">{slab}{color}</DataItem>"#
            );
            mesh.push(attribute(&format!("color_{name}"), &item));
        }
        let (title, mesh) = (escape(title), mesh.join("\n"));
        Self { title, cells, mesh, times: Vec::new(), listed: 0, next_write: Instant::now() }
    }

    /// Adds the next snapshots. A long index is rewritten only as often as costs little.
    pub fn add(&mut self, directory: &Directory, snapshots: &[(usize, f64)]) -> Result<()> {
        self.times.extend(snapshots);
        if self.times.len() <= ALWAYS_CURRENT || Instant::now() >= self.next_write {
            self.write(directory)?;
        }
        Ok(())
    }

    /// Brings the file up to date.
    pub fn write(&mut self, directory: &Directory) -> Result<()> {
        if self.listed == self.times.len() {
            return Ok(());
        }
        let start = Instant::now();
        let mut lines = vec![
            r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
            r#"<Xdmf Version="3.0"><Domain>"#.to_owned(),
            format!(r#"<Information Name="title" Value="{}"/>"#, self.title),
            r#"<Grid Name="solution" GridType="Collection" CollectionType="Temporal">"#.to_owned(),
        ];
        for &(number, time) in &self.times {
            lines.push(format!(
                r#"<Grid Name="mesh" GridType="Uniform"><Time Value="{}"/>"#,
                text::exact(time)
            ));
            let field = |name| {
                attribute(
                    name,
                    &data(
                        &StateFile::Snapshot(number).name(),
                        name,
                        &self.cells.to_string(),
                        "Float",
                        8,
                    ),
                )
            };
            lines.extend([field("u"), field("w"), self.mesh.clone(), "</Grid>".to_owned()]);
        }
        lines.push("</Grid></Domain></Xdmf>\n".to_owned());
        files::replace(&directory.file(INDEX), lines.join("\n"))?;
        self.listed = self.times.len();
        self.next_write = Instant::now() + (20 * start.elapsed()).max(Duration::from_secs(1));
        Ok(())
    }
}

fn data(file: &str, dataset: &str, dimensions: &str, kind: &str, bytes: u8) -> String {
    format!(
        r#"<DataItem Dimensions="{dimensions}" NumberType="{kind}" Precision="{bytes}" Format="HDF">{file}:/{dataset}</DataItem>"#
    )
}

fn attribute(name: &str, item: &str) -> String {
    format!(
        r#"<Attribute Name="{}" AttributeType="Scalar" Center="Cell">{item}</Attribute>"#,
        escape(name)
    )
}

/// Text for an XML attribute. A character that XML cannot hold becomes a space.
fn escape(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
