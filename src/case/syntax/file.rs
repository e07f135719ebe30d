//! Decodes and parses a case file, and refuses files that are something else.

use std::path::Path;

use super::document::{self, Value};
use super::{overrides, typos};
use crate::error::{Error, Result};
use crate::{encoding, text};

/// The longest case file, in bytes.
pub const MAX_BYTES: usize = 4_000_000;

/// The ways in which the files of Gmsh and VTK start.
const MESH_SIGNATURES: [&str; 4] = ["$MeshFormat", "# vtk DataFile", "<?xml", "<VTKFile"];

pub struct CaseFile {
    /// The file's text, with plain spaces and line ends.
    pub text: String,
    /// The file's top-level table, with the overrides applied.
    pub root: Value,
}

impl CaseFile {
    /// Parses the `bytes` of the file at `path`, and applies each `KEY=VALUE` of `overrides`.
    pub fn parse(path: &Path, bytes: &[u8], overrides: &[String]) -> Result<Self> {
        let text = decode(path, bytes)?;
        let mut root = match document::parse(path.display().to_string(), text.clone()) {
            Err(error) if encoding::is_guessed(bytes) => {
                return Err(Error::Input(format!(
                    "{error}\nThe file is not UTF-8, and was read as Windows-1252. If it is \
                     neither, save it as UTF-8"
                )));
            }
            root => root?,
        };
        for argument in overrides {
            overrides::apply(&mut root, argument)?;
        }
        Ok(Self { text, root })
    }
}

fn decode(path: &Path, bytes: &[u8]) -> Result<String> {
    let refuse = |reason: &str| Err(Error::Input(format!("{}: {reason}", path.display())));
    let text = encoding::decode(bytes);
    if MESH_SIGNATURES.iter().any(|signature| text.starts_with(signature)) {
        refuse("this is a mesh. Give a case file, and name the mesh in it with mesh.file")
    } else if bytes.len() > MAX_BYTES {
        refuse(&format!("a case file may have {} at most", text::bytes(MAX_BYTES as f64)))
    } else if text.contains('\0') || text.starts_with("{\\rtf") {
        refuse("this is not plain text; save the case as plain text in UTF-8")
    } else {
        Ok(typos::plain_spaces(&text.replace("\r\n", "\n").replace('\r', "\n")))
    }
}
