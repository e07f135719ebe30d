//! `coupler-mpi converge case.toml --levels N`.

use std::path::{Path, PathBuf};

use super::arguments::ConvergeOptions;
use super::console::Console;
use super::start::start;
use crate::error::{Error, Result};
use crate::mesh::Remark;
use crate::parallel::World;
use crate::run;
use crate::study::convergence::{self, ConvergenceRow, ConvergenceStudy, FILES, NORMS};
use crate::text;

pub fn converge(world: &World, options: &ConvergeOptions, console: &Console) -> Result<()> {
    let &ConvergeOptions { ref input, levels, ref output, force, json } = options;
    let (case, _) = start(world, input)?;
    if levels == 1 && case.exact.is_none() {
        return Err(Error::Input(
            "--levels 1: with no [exact] in the case, it takes 2 levels for a difference and 3 for \
             an order"
                .to_owned(),
        ));
    }
    let directory = world.on_root(|| {
        convergence::choose_directory(&input.case, output.as_deref(), force)
            .map(PathBuf::into_os_string)
    })?;
    let directory = Path::new(&directory);

    // With --json, the standard output holds nothing but the JSON.
    let table_console = console.quiet_if(json);
    let mut study = ConvergenceStudy::new(&case);
    // The heading waits for the first row, so that a case that is refused prints no empty table.
    let mut pending_heading = Some(heading(&study));
    let show_remarks = |remarks: &[Remark]| console.remark(remarks);
    run::run_levels(world, &case, levels, show_remarks, |level| {
        if let Some(heading) = pending_heading.take() {
            table_console.say(heading);
        }
        table_console.say(table_line(study.add(&level)));
        // The files grow with the table, so a job that is cut short leaves its finished levels.
        world.on_root(|| study.write(directory))
    })?;
    if json {
        console.say(study.to_json());
    } else {
        console.say(format!("Wrote {} in {}.", text::list(FILES), directory.display()));
    }
    Ok(())
}

fn heading(study: &ConvergenceStudy) -> String {
    let norms = NORMS.map(|norm| norm_columns(norm, "order"));
    let columns = align("cells", "steps", &norms);
    format!("{}: {}\n{columns}", study.title, study.reference.caption())
}

fn table_line(row: &ConvergenceRow) -> String {
    let norms = [0, 1, 2].map(|norm| {
        let error = row.errors()[norm].map_or("-".to_owned(), |error| format!("{error:.3e}"));
        let order = row.orders()[norm].map_or("-".to_owned(), |order| format!("{order:.2}"));
        norm_columns(&error, &order)
    });
    align(&row.cells.to_string(), &row.steps.to_string(), &norms)
}

fn norm_columns(error: &str, order: &str) -> String {
    format!("{error:>11} {order:>6}")
}

fn align(cells: &str, steps: &str, norms: &[String]) -> String {
    format!("{cells:>12} {steps:>8} {}", norms.join(" "))
}
