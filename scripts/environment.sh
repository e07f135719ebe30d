# shellcheck shell=bash
# Sourced by the Makefile's recipes. It finds cargo, libclang, a parallel HDF5 and the Python of the
# tests.

# A cargo from rustup comes before an older one of the system, but not before one from a module.
case $(command -v cargo || true) in
    '' | /usr/bin/* | /bin/*) export PATH="$HOME/.cargo/bin:$PATH" ;;
esac

export PYTHON=${PYTHON:-$PWD/.venv/bin/python}

# Whether one of the given directories has libclang. LLVM often comes without it, and libclang-cpp
# is another library.
holds_libclang() {
    local directory
    for directory; do
        compgen -G "$directory/libclang.so*" >/dev/null && return
        compgen -G "$directory/libclang-[0-9]*.so*" >/dev/null && return
    done
    return 1
}

is_parallel_hdf5() { grep -qs 'define H5_HAVE_PARALLEL 1' "$1/H5pubconf.h"; }

default_hdf5_is_parallel() {
    is_parallel_hdf5 "$(pkg-config --variable=includedir hdf5 2>/dev/null)"
}

# A module's HDF5 comes first. Debian's is not the default when a serial one is installed too.
if [[ -z ${HDF5_DIR:-} ]]; then
    prefixes=("${HDF5_ROOT:-}" "$(dirname "$(dirname "$(command -v h5pcc || true)")")")
    default_hdf5_is_parallel || prefixes+=(/usr/lib/*/hdf5/openmpi)
    for prefix in "${prefixes[@]}"; do
        if [[ -n $prefix ]] && is_parallel_hdf5 "$prefix/include"; then
            export HDF5_DIR=$prefix
            break
        fi
    done
fi

# Open MPI otherwise refuses to run as root, as in a container, or with more ranks than cores.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
