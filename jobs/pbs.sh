#!/usr/bin/env bash
#PBS -N coupler-mpi
#PBS -l select=2:ncpus=32:mpiprocs=32
#PBS -l walltime=01:00:00
#PBS -j oe
#PBS -V
#
# Pure MPI under PBS Professional or OpenPBS. This script has not been tested on a PBS system.
# It stops with a checkpoint before its limit; submit it again to go on.
# Usage: qsub -v CASE=case.toml[,COUPLER_SITE=/path/to/site.sh] jobs/pbs.sh
set -euo pipefail

cd "${PBS_O_WORKDIR:?submit this script with qsub}"
# shellcheck source=jobs/site.sh
source "${COUPLER_SITE:-jobs/site.sh}"

options=(--restart)
if [[ $(qstat -f "$PBS_JOBID") =~ Resource_List.walltime\ =\ ([0-9]+):([0-9]+):([0-9]+) ]]; then
    limit=$((3600 * 10#${BASH_REMATCH[1]} + 60 * 10#${BASH_REMATCH[2]} + 10#${BASH_REMATCH[3]}))
    options+=(--wall-time "$((limit > 2 * COUPLER_MARGIN ? limit - COUPLER_MARGIN : limit / 2))")
fi

launch "$(wc -l <"$PBS_NODEFILE")" 1 "${options[@]}" "${CASE:?name the case with qsub -v CASE=case.toml}"
