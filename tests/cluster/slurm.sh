#!/usr/bin/env bash
# Runs every Slurm script of jobs/, and `scaling --slurm`, on a one-node Slurm on loopback. That lives
# in a network namespace of its own, so it meets no other Slurm.
[[ -n ${IN_NAMESPACE:-} ]] || IN_NAMESPACE=1 exec unshare --net "$0"
# shellcheck source=tests/cluster/common.sh
source "$(dirname "$0")/common.sh"

ip link set lo up
# Name lookups need some address besides the loopback's. This cable leads nowhere.
ip link add one type veth peer name other
ip address add 10.77.0.1/24 dev one
ip link set one up
ip link set other up
chmod 755 "$work"
mkdir state spool
(umask 077 && head -c 1024 /dev/urandom >munge.key)
export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=5
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=ALL Default=YES
END
munged --foreground --force --socket munge.socket --key-file "$work/munge.key" \
    --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" &>munge.log &
started+=($!)
within 20 test -S munge.socket
slurmctld -D &>slurmctld.log &
started+=($!)
slurmd -D &>slurmd.log &
started+=($!)

is_idle() { [[ $(sinfo --noheader --format %t) == idle && -z $(squeue --noheader) ]]; }
within 60 is_idle

# Usage: job SCRIPT "OPTIONS OF SBATCH" ARGUMENTS... Waits for it to complete, and sets `id`.
job() {
    # shellcheck disable=SC2086 # The options are several words.
    id=$(sbatch --parsable $2 "$project/jobs/$1" "${@:3}")
    within 600 is_idle
    scontrol show job "$id" | grep -q JobState=COMPLETED || fail "$1: $(cat "slurm-$id.log")"
    echo "ok: $1 $2 through ${COUPLER_LAUNCHER:-mpirun}"
}

export OMPI_MCA_mpi_yield_when_idle=1
"$program" case.toml --quiet --output alone

for COUPLER_LAUNCHER in mpirun 'srun --mpi=pmix'; do
    export COUPLER_LAUNCHER
    job slurm.sh --ntasks=3 case.toml --force --output 'pure mpi'
    same_bits alone 'pure mpi'
    job threads.sh '--ntasks=2 --cpus-per-task=2' case.toml --force --output threads
    same_bits alone threads
    [[ $(summary 'pure mpi' ranks) == 3 && $(summary threads threads) == 2 ]] || fail "wrong counts"
done

status=0
srun --mpi=none --ntasks=3 "$program" case.toml --output copies 2>copies.log || status=$?
[[ $status != 0 && ! -e copies ]] || fail "srun with no MPI was not refused"

# A job works for half of its minute. The run is sized from this machine's speed to need 50 s.
long=(case.toml '--set=mesh.box.cells=[300, 300]' --set=time.end=1e5 --quiet)
mpirun -n 2 "$program" "${long[@]}" --output unbroken --wall-time 50 &>/dev/null || (($? == 75))
long+=("--set=time.max_steps=$(summary unbroken steps)")
mpirun -n 2 "$program" "${long[@]}" --output unbroken --restart
job requeue.sh '--ntasks=2 --time=1' "${long[@]}" --output requeued
scontrol show job "$id" | grep -o 'Restarts=[1-9][0-9]*' || fail "the job was never requeued"
same_bits unbroken requeued

study=(case.toml --repeats 2 --set time.max_steps=50)
job strong.sh --ntasks=3 "${study[@]}"
job weak.sh --ntasks=4 "${study[@]}"
"$program" scaling strong "${study[@]}" --ranks 1,2,4 --slurm --sbatch=--time=5 --output '100%j'
within 300 is_idle
for expected in case-strong.out:1,2,3 case-weak.out:1,2,4 100%j:1,2,4; do
    ranks=$(tail -n +2 "${expected%:*}/scaling.csv" | cut -d, -f1 | paste -sd,)
    [[ $ranks == "${expected#*:}" && -s ${expected%:*}/scaling.svg ]] || fail "$expected has $ranks"
done
cat 100%j/report.log

status=0
"$program" scaling weak case.toml --ranks 1,4096 --slurm --output refused || status=$?
[[ $status == 2 && ! -e refused ]] || fail "a job that cannot run was not refused"
echo "ok: scaling --slurm"
