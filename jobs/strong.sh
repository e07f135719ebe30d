#!/usr/bin/env bash
#SBATCH --job-name=strong-scaling
#SBATCH --ntasks=64
#SBATCH --cpus-per-task=1
#SBATCH --exclusive
#SBATCH --time=01:00:00
#SBATCH --output=slurm-%j.log
#
# A strong scaling study within one job, by default on 1, 2, 4, ... ranks and on all of them.
# Usage: sbatch [--ntasks=N] jobs/strong.sh case.toml [options of coupler-mpi scaling strong]
set -euo pipefail

# Slurm runs a copy of this script, but knows where the original lies.
script=$(squeue --noheader --jobs "${SLURM_JOB_ID:?submit this script with sbatch}" --format %o)
# shellcheck source=jobs/site.sh
source "${COUPLER_SITE:-$(dirname "${script%%.sh *}")/site.sh}"

"$COUPLER" scaling strong --ranks "$(doublings "$SLURM_NTASKS"),$SLURM_NTASKS" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" "$@"
