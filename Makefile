# Each target first installs what it lacks; see scripts/setup.sh.
SHELL := bash
ENV := source scripts/environment.sh &&

.PHONY: build run test test-meshes lint bench bench-setup fuzz

build:
	@scripts/setup.sh build
	$(ENV) cargo build --release --locked

run: build
	$(ENV) mpirun -n 2 target/release/coupler-mpi cases/annulus.toml --force

test:
	@scripts/setup.sh test
	$(ENV) cargo test --release --locked

test-meshes: build
	@scripts/setup.sh test
	$(ENV) "$$PYTHON" tests/public_meshes.py target/release/coupler-mpi "$(MESHES)"

lint:
	@scripts/setup.sh lint
	$(ENV) cargo fmt --check
	$(ENV) cargo check --locked
	$(ENV) cargo clippy --locked --all-targets -- -D warnings
	shellcheck -x .ci/run scripts/*.sh jobs/* fuzz/run.sh
	$(ENV) "$$PYTHON" -m ruff check
	$(ENV) "$$PYTHON" -m ruff format --check
	$(ENV) "$$PYTHON" -m mypy --strict --ignore-missing-imports benches

bench: build
	@scripts/setup.sh bench
	$(ENV) "$$PYTHON" benches/compare.py target/release/coupler-mpi

bench-setup: build
	@scripts/setup.sh test
	$(ENV) "$$PYTHON" benches/set_up.py target/release/coupler-mpi target/meshes

fuzz:
	@scripts/setup.sh test
	fuzz/run.sh
