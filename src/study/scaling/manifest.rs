//! The file `study.json`, which tells the report which runs a study has.

use std::error::Error as StdError;
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::store;

const FORMAT_VERSION: i64 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ScalingKind {
    /// Every rank count has the same mesh.
    Strong,
    /// Every rank count has the same number of cells in each rank.
    Weak,
}

impl ScalingKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Strong => "strong",
            Self::Weak => "weak",
        }
    }
}

/// The names of the fields are the keys in the file.
#[derive(Serialize, Deserialize)]
pub struct Manifest {
    format_version: i64,
    pub kind: ScalingKind,
    pub title: String,
    /// The rank counts, in increasing order.
    pub ranks: Vec<u32>,
    /// The number of runs on each rank count.
    pub repeats: u16,
}

impl Manifest {
    pub fn new(kind: ScalingKind, title: String, ranks: &[u32], repeats: u16) -> Self {
        Self { format_version: FORMAT_VERSION, kind, title, ranks: ranks.to_vec(), repeats }
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::parse_file(path).map_err(|error| {
            Error::Input(format!(
                "cannot read {}: {error}. Give a directory that `scaling strong` or `scaling weak` \
                 has made",
                path.display()
            ))
        })
    }

    fn parse_file(path: &Path) -> Result<Self, Box<dyn StdError>> {
        let value: serde_json::Value = serde_json::from_slice(&fs::read(path)?)?;
        if value["format_version"].as_i64() > Some(FORMAT_VERSION) {
            return Err("it needs a newer coupler-mpi".into());
        }
        Ok(serde_json::from_value(value)?)
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        store::replace(path, format!("{:#}\n", serde_json::json!(self)))
    }
}
