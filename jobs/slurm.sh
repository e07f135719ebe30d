#!/usr/bin/env bash
#SBATCH --job-name=coupler-mpi
#SBATCH --ntasks=64
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --output=slurm-%j.log
#
# Usage: sbatch [--ntasks=N] jobs/slurm.sh case.toml [options of coupler-mpi]
#
# Submit from a shell that has the modules of the build loaded; the job inherits them.
# COUPLER is the program and LAUNCHER what starts it, such as "srun --mpi=pmix".
set -euo pipefail

program=${COUPLER:-$(command -v coupler-mpi || echo target/release/coupler-mpi)}
read -ra launcher <<<"${LAUNCHER:-mpirun -n ${SLURM_NTASKS:?submit this script with sbatch}}"

exec "${launcher[@]}" "$program" "$@"
