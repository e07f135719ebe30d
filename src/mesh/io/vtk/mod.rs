//! VTK's files, in the XML format (`.vtu`) and the legacy format (`.vtk`).
//!
//! Each reader gives one or more of VTK's own `piece`s, which hold `numbers` as they stand in the
//! file. `merge` makes one mesh of the pieces, and `cell_types` translates their cells.
//!
//! - `xml` reads the pieces of an `xml_document`. `xml_array` decodes their arrays, with `binary`
//!   for base64 and compression.
//! - `legacy` reads the sections of a legacy file through `legacy_input`, and `structured` makes
//!   the cells that a structured data set implies.

mod binary;
mod cell_types;
mod legacy;
mod legacy_input;
mod merge;
mod numbers;
mod piece;
mod structured;
mod xml;
mod xml_array;
mod xml_document;

pub use legacy::read as read_legacy;
pub use xml::read as read_xml;
