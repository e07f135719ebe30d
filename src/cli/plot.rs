//! `coupler-mpi plot DIR`.

use std::path::Path;

use super::console::Console;
use crate::error::Result;
use crate::study::plot::{self, Drawn, Plane};
use crate::text::count;

pub fn plot(directory: &Path, slice: Option<Plane>, console: &Console) -> Result<()> {
    let Drawn { folder, names, snapshots: [drawn, all] } =
        plot::plot(directory, slice, |fault| console.warn(fault))?;
    let unnumbered: Vec<String> = names.into_iter().filter(|name| !name.contains('_')).collect();
    let some = if drawn < all { format!("{drawn} of the ") } else { String::new() };
    console.say(format!(
        "Wrote {}, and stills of {some}{}.",
        unnumbered.join(", "),
        count(all as u64, "snapshot")
    ));
    console.say(format!("Start with {}", folder.join("w.png").display()));
    Ok(())
}
