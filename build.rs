//! Stops the build, with advice, if the HDF5 that was found cannot write in parallel.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // The build script of hdf5-metno-sys sets these.
    if env::var_os("DEP_HDF5_HAVE_PARALLEL").is_some() {
        return;
    }
    let headers = env::var("DEP_HDF5_INCLUDE").unwrap_or_default();
    let advice = [
        &format!(
            "the HDF5 in {headers} is serial, and coupler-mpi needs a parallel one, built with \
             your MPI."
        ),
        "On Debian and Ubuntu: apt-get install libhdf5-openmpi-dev, and export \
         HDF5_DIR=$(echo /usr/lib/*/hdf5/openmpi)",
        "On a cluster: load the parallel HDF5's module, and set HDF5_DIR to the folder with \
         its include and lib",
    ];
    for line in advice {
        println!("cargo::error={line}");
    }
}
