//! What every verb does first if it sets a case up.

use super::arguments::Input;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::numerics::simd::SimdLevel;
use crate::parallel::{self, Cores, World};
use crate::{run, scheme};

pub fn choose_simd() -> Result<()> {
    let level = std::env::var("COUPLER_SIMD").ok().filter(|name| !name.is_empty());
    let chosen = level.map_or(Ok(()), |name| SimdLevel::choose(&name));
    chosen.map_err(|message| Error::Input(format!("COUPLER_SIMD: {message}")))
}

fn choose_skipping() -> Result<()> {
    match std::env::var("COUPLER_QUIET_TILES").unwrap_or_default().as_str() {
        "" | "skip" => {}
        "compute" => scheme::compute_quiet_tiles(),
        other => {
            let message = format!("COUPLER_QUIET_TILES is `{other}`; use `skip` or `compute`");
            return Err(Error::Input(message));
        }
    }
    Ok(())
}

/// Starts the threads and reads the case.
pub fn start(world: &World, input: &Input) -> Result<(Case, Cores)> {
    world.agree(choose_simd().and(choose_skipping()))?;
    let cores = parallel::start_threads(world, input.threads.map(usize::from))?;
    let mut case = run::read_case(world, &input.case, &input.set)?;
    case.warnings.extend(cores.warning());
    Ok((case, cores))
}
