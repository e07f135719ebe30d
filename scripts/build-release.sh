#!/usr/bin/env bash
# Usage: scripts/build-release.sh
#
# Prints the path of the program of commit 735fcba, the release that the benchmarks compare with.
# It builds that program from the repository's history, unless it has done so before or
# RELEASE_PROGRAM names one that is built.
set -euo pipefail

if [[ -n ${RELEASE_PROGRAM:-} ]]; then
    if [[ ! -f $RELEASE_PROGRAM || ! -x $RELEASE_PROGRAM ]]; then
        echo "RELEASE_PROGRAM is $RELEASE_PROGRAM, which is not a program." >&2
        exit 1
    fi
    realpath "$RELEASE_PROGRAM"
    exit
fi

cd "$(dirname "$0")/.."
# shellcheck source=scripts/environment.sh
source scripts/environment.sh

commit=735fcba
name=coupler-mpi-$commit
program=$PWD/target/release/$name
if [[ ! -x $program ]]; then
    if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
        echo "This copy of the repository lacks commit $commit. Fetch the whole history, or set" \
            "RELEASE_PROGRAM to a program that was built from that commit." >&2
        exit 1
    fi
    sources=target/$name
    rm -rf "$sources"
    mkdir -p "$sources/src/bin"
    git archive "$commit" | tar -x -C "$sources"
    # Under another name it can share the built dependencies without replacing today's program.
    mv "$sources/src/main.rs" "$sources/src/bin/$name.rs"
    cargo build --release --locked --manifest-path "$sources/Cargo.toml" --target-dir target \
        --bin "$name" >&2
fi
echo "$program"
