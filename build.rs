//! Stops the build, with advice, if the HDF5 that was found cannot write in parallel. With the
//! feature `hypre`, it also finds hypre and checks that the bindings fit it.

use std::path::{Path, PathBuf};
use std::{env, fs};

/// The options of hypre that change the types of its interface, or put its arrays on a GPU.
const UNSUPPORTED_HYPRE_OPTIONS: [&str; 7] = [
    "HYPRE_BIGINT",
    "HYPRE_MIXEDINT",
    "HYPRE_SINGLE",
    "HYPRE_LONG_DOUBLE",
    "HYPRE_COMPLEX",
    "HYPRE_SEQUENTIAL",
    "HYPRE_USING_GPU",
];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    check_hdf5();
    if env::var_os("CARGO_FEATURE_HYPRE").is_some()
        && let Err(why) = link_hypre()
    {
        refuse(&[
            &why,
            "On Debian and Ubuntu: apt-get install libhypre-dev",
            "On a cluster: load a hypre that was built with your MPI, 32-bit integers and double \
             precision, and set HYPRE_DIR to the folder with its include and lib",
        ]);
    }
}

fn refuse(lines: &[&str]) {
    for line in lines {
        println!("cargo::error={line}");
    }
}

fn check_hdf5() {
    // The build script of hdf5-metno-sys sets these.
    if env::var_os("DEP_HDF5_HAVE_PARALLEL").is_some() {
        return;
    }
    let headers = env::var("DEP_HDF5_INCLUDE").unwrap_or_default();
    refuse(&[
        &format!(
            "the HDF5 in {headers} is serial, and coupler-mpi needs a parallel one, built with \
             your MPI."
        ),
        "On Debian and Ubuntu: apt-get install libhdf5-openmpi-dev, and export \
         HDF5_DIR=$(echo /usr/lib/*/hdf5/openmpi)",
        "On a cluster: load the parallel HDF5's module, and set HDF5_DIR to the folder with \
         its include and lib",
    ]);
}

fn link_hypre() -> Result<(), String> {
    println!("cargo::rerun-if-env-changed=HYPRE_DIR");
    let given = env::var_os("HYPRE_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let prefix = given.as_deref().unwrap_or(Path::new("/usr"));
    let headers = ["include", "include/hypre"]
        .map(|folder| prefix.join(folder))
        .into_iter()
        .find(|folder| folder.join("HYPRE_config.h").exists())
        .ok_or_else(|| format!("hypre was not found in {}.", prefix.display()))?;
    let read = |name: &str| {
        let path = headers.join(name);
        println!("cargo::rerun-if-changed={}", path.display());
        fs::read_to_string(&path).map_err(|why| format!("cannot read {}: {why}.", path.display()))
    };

    let configuration = read("HYPRE_config.h")?;
    let definitions = configuration.lines().filter_map(|line| line.strip_prefix("#define"));
    let mut options = definitions.filter_map(|definition| definition.split_whitespace().next());
    if let Some(option) = options.find(|option| UNSUPPORTED_HYPRE_OPTIONS.contains(option)) {
        return Err(format!(
            "the hypre in {} was built with {option}, which coupler-mpi does not support.",
            prefix.display()
        ));
    }
    if read("HYPRE_utilities.h")?.contains("HYPRE_Initialize") {
        println!("cargo::rustc-cfg=hypre_has_initialize");
    }
    if let Some(prefix) = given {
        for folder in ["lib", "lib64"] {
            println!("cargo::rustc-link-search=native={}", prefix.join(folder).display());
        }
    }
    println!("cargo::rustc-link-lib=HYPRE");
    Ok(())
}
