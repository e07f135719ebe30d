//! The program's descriptions of itself: `--version`, `schema` and `completions`.

use std::io::{self, Write};

use clap::builder::PossibleValuesParser;
use clap::{Arg, CommandFactory};
use clap_complete::Shell;

use super::arguments::Arguments;
use super::console::Console;
use super::examples::{EXAMPLES, Example};
use super::start::choose_simd;
use crate::error::{Error, Result};
use crate::numerics::simd::SimdLevel;
use crate::parallel::World;
use crate::{case, store};

const PROGRAM: &str = env!("CARGO_PKG_NAME");

/// Prints the versions of the program and its libraries, and gives the exit code.
pub fn version(console: &Console) -> Result<u8> {
    choose_simd()?;
    console.say(format!("{PROGRAM} {}", env!("CARGO_PKG_VERSION")));
    console.say(format!("MPI:  {}", World::library_version()));
    console.say(format!("HDF5: {}, parallel", store::hdf5_version()));
    console.say(format!("SIMD: {}", SimdLevel::current().name()));
    Ok(0)
}

pub fn schema() -> Result<()> {
    print(&format!("{:#}\n", case::schema()))
}

pub fn completions(shell: Shell) -> Result<()> {
    let mut command =
        Arguments::command().mut_subcommand("init", |init| init.mut_args(with_example_names));
    let mut bytes = Vec::new();
    clap_complete::generate(shell, &mut command, PROGRAM, &mut bytes);
    let mut script = String::from_utf8_lossy(&bytes).into_owned();
    if shell == Shell::Bash {
        // clap_complete 4.6 spells a hyphen in the program's name in two ways, and bash then
        // completes nothing after a verb.
        script = script.replace(&PROGRAM.replace('-', "__subcmd__"), &PROGRAM.replace('-', "__"));
    }
    print(&script)
}

/// Offers the names of the examples for completion. The real argument does not list them, since
/// `init` also accepts other spellings.
fn with_example_names(argument: Arg) -> Arg {
    if argument.get_id() == "example" {
        argument.value_parser(PossibleValuesParser::new(EXAMPLES.iter().map(Example::stem)))
    } else {
        argument
    }
}

/// Prints text that usually goes into a file, so a failure to write it all is an error. A pipe
/// whose reader has left early is no error.
fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Run(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}
