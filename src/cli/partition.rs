//! `coupler-mpi partition case.toml --parts N`.

use std::path::Path;

use serde_json::{Value, json};

use super::arguments::PartitionOptions;
use super::console::Console;
use super::start::start;
use crate::error::Result;
use crate::parallel::World;
use crate::text::count;
use crate::{run, store};

pub fn partition(world: &World, options: &PartitionOptions, console: &Console) -> Result<()> {
    let &PartitionOptions { ref input, parts, ref output, json } = options;
    let (case, _) = start(world, input)?;
    let default_name = store::named_after(&input.case, &format!("-{parts}.h5"));
    let path = output.clone().unwrap_or_else(|| Path::new("partitions").join(default_name));
    let (cells, quality, remarks) = run::store_partition(world, &case, parts as usize, &path)?;
    console.remark(&remarks);
    if json {
        let mut report = json!({ "file": path.to_string_lossy(), "cells": cells, "parts": parts });
        if let Value::Object(measures) = json!(quality) {
            for (key, value) in measures {
                report[key] = value;
            }
        }
        console.say(format!("{report:#}"));
        return Ok(());
    }

    let cells = count(cells, "cell");
    let caveat = if case.mesh.refine.is_some() { ", before mesh.refine" } else { "" };
    console.say(format!("{}: {cells} in {}{caveat}", path.display(), count(parts, "part")));
    console.say(format!("  cells      {} to {} in a part", quality.min_cells, quality.max_cells));
    console.say(format!(
        "  imbalance  {:.3}, the greatest estimated cost over the mean",
        quality.imbalance
    ));
    console.say(format!("  edge cut   {}", count(quality.edge_cut, "face")));
    console.say(format!(
        "  halo       {:.1} ghosts in the mean and {} at most, from up to {}",
        quality.mean_ghosts,
        quality.max_ghosts,
        count(quality.max_neighbours, "neighbour")
    ));
    let ranks = count(parts, "rank");
    console.say(format!("To use it, name it in partition.file and run on {ranks}."));
    Ok(())
}
