//! `coupler-mpi plot DIR`.

use super::arguments::PlotOptions;
use super::console::Console;
use crate::error::Result;
use crate::run::Status;
use crate::study::plot::{self, Drawn};
use crate::text::count;

pub fn plot(options: &PlotOptions, console: &Console) -> Result<()> {
    let PlotOptions { directory, slice, until } = options;
    let Drawn { folder, names, snapshots: [drawn, all], last, status } =
        plot::plot(directory, *slice, until.unwrap_or(f64::INFINITY), |fault| console.warn(fault))?;
    let unnumbered: Vec<String> = names.into_iter().filter(|name| !name.contains('_')).collect();
    let some = if drawn < all { format!("{drawn} of the ") } else { String::new() };
    console.say(format!(
        "Wrote {}, and stills of {some}{}, up to {last}.",
        unnumbered.join(", "),
        count(all as u64, "snapshot")
    ));
    match status {
        _ if until.is_some() => {}
        None | Some(Status::Stopped) => console.say("The run has not finished, and that is its newest state on disk."),
        Some(Status::Failed) => console.say("The run failed there. If its last states hide the others, give --until an earlier time."),
        Some(_) => {}
    }
    console.say(format!("Start with {}", folder.join("w.png").display()));
    Ok(())
}
