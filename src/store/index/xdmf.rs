//! `solution.xdmf`.

use super::contents::Contents;
use crate::store::directory::{MESH, StateFile};
use crate::text;

pub fn text(contents: &Contents) -> String {
    let (mesh, cells) = (unchanging(contents), contents.mesh.cells.to_string());
    let mut lines = vec![
        r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
        r#"<Xdmf Version="3.0"><Domain>"#.to_owned(),
        format!(r#"<Information Name="title" Value="{}"/>"#, escape(&contents.title)),
        r#"<Grid Name="solution" GridType="Collection" CollectionType="Temporal">"#.to_owned(),
    ];
    for &(number, time) in &contents.snapshots {
        let (file, time) = (StateFile::Snapshot(number).name(), text::exact(time));
        lines.push(format!(r#"<Grid Name="mesh" GridType="Uniform"><Time Value="{time}"/>"#));
        let field = |name| attribute(name, &data(&file, name, &cells, "Float", 8));
        lines.extend([field("u"), field("w"), mesh.clone(), "</Grid>".to_owned()]);
    }
    lines.push("</Grid></Domain></Xdmf>\n".to_owned());
    lines.join("\n")
}

/// What is the same at every time.
fn unchanging(Contents { mesh, colors, .. }: &Contents) -> String {
    let cells = mesh.cells;
    let topology = data(MESH, "topology", &mesh.topology.to_string(), "Int", 8);
    let points = data(MESH, "points", &format!("{} 3", mesh.nodes), "Float", 8);
    let mut lines = vec![
        format!(
            r#"<Topology TopologyType="Mixed" NumberOfElements="{cells}">{topology}</Topology>"#
        ),
        format!(r#"<Geometry GeometryType="XYZ">{points}</Geometry>"#),
        attribute("rank", &data(MESH, "rank", &cells.to_string(), "Int", 4)),
    ];
    let color = data(MESH, "color", &format!("{cells} {}", colors.len()), "Float", 8);
    for (column, name) in colors.iter().enumerate() {
        let slab = format!(
            r#"<DataItem Dimensions="3 2" Format="XML">0 {column} 1 1 {cells} 1</DataItem>"#
        );
        let item = format!(
            r#"<DataItem ItemType="HyperSlab" Dimensions="{cells} 1" NumberType="Float" Precision="8">{slab}{color}</DataItem>"#
        );
        lines.push(attribute(name, &item));
    }
    lines.join("\n")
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

/// Text for an XML attribute.
fn escape(text: &str) -> String {
    let text = text::printable(text);
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
