//! The arguments. Their doc comments are the text of `--help`.

use std::path::PathBuf;

use clap::error::{ContextKind, ErrorKind};
use clap::{Args, CommandFactory, Parser, Subcommand};

/// Solves scalar conservation laws coupled across material interfaces.
///
/// Runs alone or under MPI: mpirun -n 64 coupler-mpi case.toml
#[derive(Debug, Parser)]
#[command(name = "coupler-mpi", version, arg_required_else_help = true, args_override_self = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(subcommand_value_name = "VERB", subcommand_help_heading = "Verbs")]
pub struct Arguments {
    #[command(subcommand)]
    pub verb: Option<Verb>,

    #[command(flatten)]
    pub input: Option<Input>,

    /// Where to write the results [default: the case's name plus .out]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,

    /// Replace earlier results in the output directory
    #[arg(long)]
    pub force: bool,

    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

impl Arguments {
    pub fn read() -> Result<Self, clap::Error> {
        // Left to itself, clap calls any word after the case file a subcommand.
        Self::try_parse().map_err(|error| match error.get(ContextKind::InvalidSubcommand) {
            Some(word) => Self::command().error(
                ErrorKind::UnknownArgument,
                format!("unexpected argument '{word}'. Give one case file; a verb such as `check` comes first, and a value with spaces needs quotes"),
            ),
            None => error,
        })
    }
}

#[derive(Debug, Subcommand)]
pub enum Verb {
    /// Validate a case, and report on its mesh, steps and memory without running it
    Check {
        #[command(flatten)]
        input: Input,

        /// Print the report as JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(Debug, Args)]
pub struct Input {
    /// The case file
    #[arg(value_name = "CASE.toml")]
    pub case: PathBuf,

    /// Override one key of the case, as in --set scheme.flux=rusanov
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,

    /// Threads in each rank [default: the rank's share of the cores]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}
