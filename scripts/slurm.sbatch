#!/bin/bash
# Runs a campaign on a Ray cluster that lasts as long as the job. If the job ends early, submit it again.
# Usage, with hubray's environment active: sbatch scripts/slurm.sbatch SPEC [options of hubray run]
#SBATCH --job-name=hubray
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=24:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail

mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
head_ip=$(getent ahostsv4 "${nodes[0]}" | awk 'NR == 1 {print $1}')
port=$((20000 + SLURM_JOB_ID % 10000))

# srun passes these on to every node. The report address keeps `ray start` from posting usage statistics.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9

steps=()
trap 'kill "${steps[@]}" 2>/dev/null; wait' EXIT
trap 'exit 143' TERM
start_ray() {
    srun --overlap --nodes=1 --ntasks=1 --nodelist="$1" ray start --block --num-cpus="$SLURM_CPUS_PER_TASK" "${@:2}" &
    steps+=($!)
}

start_ray "${nodes[0]}" --head --node-ip-address="$head_ip" --port="$port" --include-dashboard=false
for ((waited = 0; ; waited += 2)); do
    ray status --address="$head_ip:$port" >/dev/null 2>&1 && break
    if ((waited > 120)) || ! kill -0 "${steps[0]}" 2>/dev/null; then
        echo "Ray's head did not start" >&2
        exit 1
    fi
    sleep 2
done
for node in "${nodes[@]:1}"; do start_ray "$node" --address="$head_ip:$port"; done

hubray run "$@" --address "$head_ip:$port" &
steps+=($!)
wait $!
