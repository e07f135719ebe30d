//! The command line: arguments, messages and exit codes.

mod arguments;
mod console;
mod solve;

use std::process::ExitCode;

use clap::Parser;

use crate::parallel::World;
use arguments::Arguments;
use console::Console;

/// Runs the program with the arguments of this process. It starts and ends MPI, so a process can
/// call it only once.
#[must_use]
pub fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(usage) => {
            // Help should work where MPI does not, as on some login nodes.
            let world = World::is_launched().then(World::start);
            if world.as_ref().is_none_or(World::is_root) {
                let _ = usage.print();
            }
            world.inspect(World::barrier);
            return ExitCode::from(usage.exit_code() as u8);
        }
    };
    let world = World::start();
    let console = Console::new(&world, arguments.quiet);
    let outcome =
        solve::solve(&world, &arguments, &console).inspect_err(|error| console.error(error));
    // A launcher kills all ranks when the first one fails, so none may leave before the message.
    world.barrier();
    outcome.map_or_else(|error| error.exit_code().into(), |()| ExitCode::SUCCESS)
}
