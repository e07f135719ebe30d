# shellcheck shell=bash
# Sourced by the tests here, which need root. Leaves the shell in a temporary directory.
set -euo pipefail

project=$(realpath "$(dirname "$0")/../..")
export program=$project/target/release/coupler-mpi
work=$(mktemp -d)
started=()

clean_up() {
    ((${#started[@]} == 0)) || kill "${started[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
}
trap clean_up EXIT

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# Usage: within SECONDS COMMAND... Waits until the command succeeds.
within() {
    local end=$((SECONDS + $1))
    shift
    until "$@"; do
        ((SECONDS < end)) || fail "waited in vain for: $*"
        sleep 0.3
    done
}

# Usage: summary DIRECTORY KEY
summary() {
    "$PYTHON" -c 'import json, sys; print(json.load(sys.stdin)[sys.argv[1]])' "$2" <"$1/summary.json"
}

# Usage: same_bits DIRECTORY DIRECTORY
same_bits() {
    cmp "$1/history.csv" "$2/history.csv"
    "$PYTHON" - "$1" "$2" <<'END'
import sys, pathlib, h5py
one, other = (sorted(pathlib.Path(name).glob("snapshot_*.h5")) for name in sys.argv[1:])
assert len(one) == len(other) > 1
for a, b in zip(one, other):
    assert h5py.File(a)["w"][:].tobytes() == h5py.File(b)["w"][:].tobytes(), b
END
}

cd "$work"
cp "$project/cases/annulus.toml" case.toml
