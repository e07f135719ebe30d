//! What the program says of itself: `--version`, `schema` and `completions`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap::builder::PossibleValuesParser;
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

pub fn version(console: &Console) -> Result<u8> {
    choose_simd()?;
    console.say(format!("{PROGRAM} {}", env!("CARGO_PKG_VERSION")));
    console.say(format!("MPI:  {}", World::library_version()));
    console.say(format!("HDF5: {}, parallel", store::hdf5_version()));
    console.say(format!("SIMD: {}", SimdLevel::current().name()));
    Ok(0)
}

pub fn schema() -> Result<()> {
    print(format!("{:#}\n", case::schema()).as_bytes())
}

pub fn completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    // `init` itself takes other spellings of these too.
    let names = PossibleValuesParser::new(EXAMPLES.iter().map(Example::stem));
    let mut command = Arguments::command().mut_subcommand("init", |init| {
        init.mut_args(|word| {
            if word.get_id() == "example" { word.value_parser(names.clone()) } else { word }
        })
    });
    clap_complete::generate(shell, &mut command, PROGRAM, &mut script);
    // clap_complete 4.6 spells a hyphen in the program's name in two ways, and bash then completes nothing
    // after a verb.
    let [wrong, right] = ["__subcmd__", "__"].map(|hyphen| PROGRAM.replace('-', hyphen));
    let script = String::from_utf8_lossy(&script);
    print(
        if shell == Shell::Bash { script.replace(&wrong, &right) } else { script.into() }
            .as_bytes(),
    )
}

/// This output goes into a file, so one that is cut short is an error. A reader may leave early.
fn print(text: &[u8]) -> Result<()> {
    match io::stdout().write_all(text) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Run(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}
