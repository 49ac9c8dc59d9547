#!/usr/bin/env bash
# Usage: bash scripts/local-slurm.sh COMMAND...
# Runs COMMAND beside a real one-node Slurm on loopback, then stops that Slurm and removes its files.
# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge. Meant for tests, on a machine with no Slurm.
set -euo pipefail

# Jobs lose SLURM_CONF, so the file has to be in the usual place.
CONF=/etc/slurm/slurm.conf

refuse() {
    echo "local-slurm: $1" >&2
    exit 2
}

[[ $# -gt 0 ]] || refuse "name a command to run, such as sinfo."
if [[ -e $CONF || -L $CONF || -e /etc/slurm-llnl/slurm.conf || -n ${SLURM_CONF:-}${SLURM_CONF_SERVER:-} ]] ||
    pgrep --runstates D,R,S,T '^slurm(ctl)?d$' >/dev/null; then
    refuse "this machine already has a Slurm set-up, which is left alone. Use that one, or another machine."
fi
[[ $(id -u) == 0 ]] || refuse "this needs root, to write $CONF."
for program in munged mungekey slurmctld slurmd sbatch; do
    command -v "$program" >/dev/null || refuse "$program is missing: apt-get install slurmctld slurmd slurm-client munge"
done

state=$(mktemp -d /tmp/ssaflow-slurm.XXXXXX)
daemons=()
wrote_conf=

stop() {
    if [[ -n $wrote_conf ]]; then
        timeout 10 scancel --user root 2>/dev/null || true
        for _ in {1..20}; do
            [[ -n $(timeout 5 squeue --noheader 2>/dev/null) ]] || break
            sleep 0.5
        done
    fi
    for daemon in "${daemons[@]}"; do
        kill "$daemon" 2>/dev/null && wait "$daemon" || true
    done
    [[ -z $wrote_conf ]] || rm -f "$CONF"
    rm -rf "$state"
}
trap stop EXIT
trap 'exit 130' INT TERM

start() {
    "$@" >>"$state/daemons.log" 2>&1 &
    daemons=("$!" "${daemons[@]}")
}

chmod 755 "$state"
mkdir -p "$state/controller" "$state/node" "$(dirname "$CONF")"
set -o noclobber
cat >"$CONF" <<CONF
# Written by ssaflow's scripts/local-slurm.sh, which removes it again. If that was killed, delete this file.
ClusterName=ssaflow-test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
# With no accounting database, squeue is the only record of finished jobs.
MinJobAge=86400
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(env -u OMP_NUM_THREADS nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
wrote_conf=yes

mungekey --create --keyfile "$state/munge.key"
start munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munged.seed"
for _ in {1..50}; do
    [[ -S $state/munge.socket ]] || sleep 0.1
done
# The daemons listen on the address of the host's name, so where that is not loopback they get a name of their own.
on_loopback=(env)
if [[ $(getent ahostsv4 "$(hostname)" || true) != 127.0.0.1\ * ]]; then
    on_loopback=(unshare --uts sh -c 'hostname localhost && exec "$@"' sh)
fi
start "${on_loopback[@]}" slurmctld -D
start "${on_loopback[@]}" slurmd -D -N localhost
for _ in {1..60}; do
    if [[ $(timeout 5 sinfo --noheader --format %T 2>/dev/null) == idle ]]; then
        "$@"
        exit
    fi
    sleep 0.5
done
cat "$state/daemons.log" >&2
refuse "the node did not come up; its log is above."
