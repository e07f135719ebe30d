//! `coupler-mpi converge case.toml --levels N`.

use std::path::{Path, PathBuf};

use super::arguments::ConvergeOptions;
use super::console::Console;
use super::start::start;
use crate::error::{Error, Result};
use crate::parallel::World;
use crate::run;
use crate::study::convergence::{self, FILES, Row, Study};
use crate::text;

pub fn converge(world: &World, options: &ConvergeOptions, console: &Console) -> Result<()> {
    let ConvergeOptions { input, levels, output, force, json } = options;
    let (case, _) = start(world, input)?;
    if *levels == 1 && case.exact.is_none() {
        return Err(Error::Input(
            "--levels 1: with no [exact] in the case, it takes 2 levels for a difference and 3 for an order".to_owned(),
        ));
    }
    let directory = world.on_root(|| {
        convergence::directory(&input.case, output.as_deref(), *force).map(PathBuf::into_os_string)
    })?;
    let (directory, mut study) = (Path::new(&directory), Study::new(&case));
    let say = |line: String| (!json).then(|| console.say(line));
    let mut heading = Some(format!(
        "{}: {}\n{:>12} {:>8} {:>11} {:>6} {:>11} {:>6} {:>11} {:>6}",
        study.title,
        study.against.caption(),
        "cells",
        "steps",
        "L1",
        "order",
        "L2",
        "order",
        "Linf",
        "order"
    ));
    let remark = |remarks: &[_]| console.remark(remarks);
    // The files grow with the table, so a job that is cut short leaves the levels that it finished.
    run::run_levels(world, &case, *levels, remark, |level| {
        heading.take().map(say);
        say(line(study.add(level)));
        world.on_root(|| study.write(directory))
    })?;
    if *json {
        console.say(study.to_json());
    }
    say(format!("Wrote {} in {}.", text::list(FILES), directory.display()));
    Ok(())
}

fn line(row: &Row) -> String {
    let columns = row.errors().into_iter().zip(row.orders()).map(|(error, order)| {
        let error = error.map_or("-".to_owned(), |error| format!("{error:.3e}"));
        let order = order.map_or("-".to_owned(), |order| format!("{order:.2}"));
        format!("{error:>11} {order:>6}")
    });
    format!("{:>12} {:>8} {}", row.cells, row.steps, columns.collect::<Vec<_>>().join(" "))
}
