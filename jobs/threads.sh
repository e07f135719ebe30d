#!/usr/bin/env bash
#SBATCH --job-name=coupler-mpi
#SBATCH --ntasks=8
#SBATCH --cpus-per-task=8
#SBATCH --time=01:00:00
#SBATCH --output=slurm-%j.log
#
# MPI with threads. Keep the cores of a rank within one NUMA domain.
# Usage: sbatch [--ntasks=N] [--cpus-per-task=T] jobs/threads.sh case.toml [options of coupler-mpi]
set -euo pipefail

# Slurm runs a copy of this script, but knows where the original lies.
script=$(squeue --noheader --jobs "${SLURM_JOB_ID:?submit this script with sbatch}" --format %o)
# shellcheck source=jobs/site.sh
source "${COUPLER_SITE:-$(dirname "${script%%.sh *}")/site.sh}"

launch "$SLURM_NTASKS" "$SLURM_CPUS_PER_TASK" "$@"
