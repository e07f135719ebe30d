#!/usr/bin/env bash
# Installs the last commit as users do, and runs a case far from the checkout.
# Then tries a serial HDF5.
set -euo pipefail
cd "$(dirname "$0")/.."
project=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=$project/target/install

try() {
    local program=$1/bin/coupler-mpi
    mkdir "$1/run"
    cd "$1/run"
    "$program" init waterflood
    mpirun -n 2 "$program" waterflood.toml --quiet
    "$program" plot waterflood.out
    [[ -s waterflood.out/plots/w.png ]]
    echo "ok: installed from $2"
}

cargo package --locked --no-verify
cd "$work"
tar xf "$CARGO_TARGET_DIR"/package/coupler-mpi-*.crate
cargo install --locked --root "$work/package" --path "$work"/coupler-mpi-*/
(try "$work/package" "the package")
cargo install --locked --root "$work/git" --git "file://$project" coupler-mpi
(try "$work/git" git)

serial=$(echo /usr/lib/*/hdf5/serial)
if HDF5_DIR=$serial cargo check --locked --manifest-path "$project/Cargo.toml" 2>log; then
    echo "a serial HDF5 was accepted" >&2
    exit 1
fi
grep 'is serial' log
grep 'apt-get install libhdf5-openmpi-dev' log
echo "ok: a serial HDF5 is refused with advice"
