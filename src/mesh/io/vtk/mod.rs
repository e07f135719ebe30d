//! VTK's files: XML (`.vtu`) and legacy (`.vtk`). Each reader gives one or more pieces.

mod binary;
mod cell_types;
mod lattice;
mod legacy;
mod legacy_input;
mod numbers;
mod piece;
mod xml;
mod xml_array;

pub use legacy::read as read_legacy;
pub use xml::read as read_xml;
