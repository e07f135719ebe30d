#!/usr/bin/env bash
# One run on two "machines" that share only files and a virtual cable: each has a network namespace
# and a host name of its own, and MPI has only TCP.
[[ -n ${IN_NAMESPACE:-} ]] || IN_NAMESPACE=1 exec unshare --net "$0"
# shellcheck source=tests/cluster/common.sh
source "$(dirname "$0")/common.sh"

unshare --net --uts sh -c 'hostname far && touch ready && exec sleep 600' &
far=$!
started+=("$far")
within 10 test -e ready
ip link add near type veth peer name far netns "$far"
echo 'link set lo up
address add 10.77.0.1/24 dev near
link set near up' | ip -batch -
echo 'link set lo up
address add 10.77.0.2/24 dev far
link set far up' | nsenter --target "$far" --net ip -batch -

# mpirun calls this in place of ssh, with the host and a command.
cat >enter <<END
#!/bin/sh
shift
exec nsenter --target $far --net --uts sh -c "\$*"
END
chmod +x enter

"$program" case.toml --quiet --output alone
timeout 120 mpirun -n 4 --host 10.77.0.1:2,10.77.0.2:2 --bind-to none --mca plm_rsh_agent "$work/enter" \
    --mca pml ob1 --mca btl tcp,self --mca mpi_yield_when_idle 1 \
    "$program" case.toml --quiet --threads 1 --output across
same_bits alone across

bytes=$(awk '$1 == "near:" { print $2 }' /proc/net/dev)
((bytes > 8 * $(summary across steps))) || fail "only $bytes bytes crossed the cable"
echo "ok: 4 ranks in two network namespaces, with $bytes bytes received over TCP"
