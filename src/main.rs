//! The `coupler-mpi` program.

fn main() -> std::process::ExitCode {
    coupler_mpi::main()
}
