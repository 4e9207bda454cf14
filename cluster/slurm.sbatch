#!/usr/bin/env bash
# Run a budgetmatch command on a Ray cluster of the job's own, and requeue until it is done:
#
#   sbatch [--nodes=N ...] cluster/slurm.sbatch solve FILE --budget B --checkpoint DIR
#   sbatch [--nodes=N ...] cluster/slurm.sbatch frontier FILE --checkpoint DIR
#   sbatch [--nodes=N ...] cluster/slurm.sbatch sweep EXPERIMENT.toml --out DIR
#
# BUDGETMATCH_INTERFACE=NAME chooses the network. In a job array, %a stands for the task's index.
# No memory is asked for here, because sbatch refuses --mem together with --mem-per-cpu.
# sbatch copies this file alone to the node, so it sources nothing.
#SBATCH --job-name=budgetmatch
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
set -euo pipefail

readonly FAILURE=1 BAD_INPUT=2 STOPPED_EARLY=3 HEAD_START_SECONDS=300

# The job's output may be on a full disk, which must not end the script half way.
note() { echo "slurm.sbatch: $*" >&2 || true; }

fail() {
  note "$2"
  exit "$1"
}

# job_has PATTERN: whether a field of Slurm's record of this job matches.
job_has() { [[ " $(timeout 20 scontrol --oneliner show job "$job") " =~ \ $1\  ]]; }

# Slurm signals only the steps when a grace time begins, so this shell has to ask.
preempted() { job_has 'JobState=RUNNING .* PreemptTime=[^N ][^ ]*'; }

check_command() {
  [[ -n ${SLURMD_NODENAME:-} && $# -gt 0 ]] ||
    fail $BAD_INPUT "usage: sbatch [OPTIONS] slurm.sbatch COMMAND [ARGUMENTS]"
  local word saves=
  for word; do
    case $word in
      --checkpoint | --checkpoint=*) saves=1 ;;
      --address | --address=*) fail $BAD_INPUT "leave out --address: the job starts its own Ray" ;;
    esac
  done
  [[ $1 == resume || $1 == sweep || $saves ]] ||
    fail $BAD_INPUT "add --checkpoint DIR, or each requeue would start from nothing"
  for word in budgetmatch ray python3; do
    command -v $word >/dev/null ||
      fail $FAILURE "$word is not on PATH: activate the environment before sbatch"
  done
}

# The argument that names the command's checkpoint, or the folder of its sweep.
folder_of() {
  local command=$1 option=--checkpoint folder=
  [[ $command != sweep ]] || option=--out
  while shift && (($#)); do
    case $1 in
      "$option") folder=${2:-} && shift ;;
      "$option"=*) folder=${1#*=} ;;
      --*=* | -- | --json | --quiet | --check | --no-check) ;;
      # Each other option of resume takes one value.
      --*) [[ $command != resume ]] || shift ;;
      *) [[ $command != resume ]] || folder=$1 ;;
    esac
  done
  echo "$folder"
}

check_array() {
  [[ $(folder_of "$@") != *%a* ]] || return 0
  # Tasks that run one at a time continue each other's work.
  ((SLURM_ARRAY_TASK_COUNT == 1)) || job_has ArrayTaskThrottle=1 ||
    fail $BAD_INPUT "the array's tasks would share one folder: put %a, the task's index, in its name"
}

# Under /tmp whatever TMPDIR says, because Ray's socket paths must stay short.
make_folder() { mktemp -d /tmp/bm.XXXXXX; }

# Kill what one `ray start` began, and see it gone. `ray stop` would end other jobs' Ray too.
# shellcheck disable=SC2317  # called through srun
end_session() {
  local alive
  kill -KILL "$1" 2>/dev/null
  wait "$1" 2>/dev/null
  for _ in {1..100}; do
    mapfile -t alive < <(ps --sid "$1" -o pid=,state= | awk '$2 != "Z" {print $1}')
    ((${#alive[@]})) || return 0
    kill -KILL "${alive[@]}" 2>/dev/null
    sleep 0.05
  done
}

# shellcheck disable=SC2317  # called through srun
address_of_interface() {
  python3 - "$1" <<'PYTHON'
import psutil, socket, sys

name, interfaces = sys.argv[1], psutil.net_if_addrs()
found = [each.address for each in interfaces.get(name, ()) if each.family == socket.AF_INET]
if not found:
    known = ", ".join(interfaces)
    sys.exit(f"slurm.sbatch: {socket.gethostname()} has no IPv4 address on {name} (it has {known})")
print(found[0])
PYTHON
}

# ray_node FOLDER RESERVED_CPUS OPTION...: one Ray node, as the task of a job step.
# shellcheck disable=SC2317  # called through srun
ray_node() {
  local folder=$1 cpus=$((SLURM_CPUS_ON_NODE - $2)) ray='' ip='' tries=3 joined='' log
  shift 2
  [[ ! ${BUDGETMATCH_INTERFACE:-} ]] || ip=$(address_of_interface "$BUDGETMATCH_INTERFACE") || return
  folder=${folder:-$(make_folder)}
  trap 'trap "" TERM; [[ ! $ray ]] || end_session "$ray"; rm -rf "$folder"; exit 0' TERM
  # The head holds descriptors for every worker, and `ray start` leaves the limit as it is.
  ulimit -Sn "$(ulimit -Hn)"
  # Without this file in its home, Ray asks cloud metadata addresses where it runs.
  echo '{}' >"$folder/ray_bootstrap_config.yaml"
  export PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}
  # A start gives up on a busy node, or when many nodes read Python from one disk.
  while [[ $joined ]] || ((tries--)); do
    # Ray cannot see the allocation, so it is told. Port 0 lets the system pick a free one.
    # Ray opens its own folder to everyone, so that goes inside the private one.
    HOME=$folder setsid ray start --block --temp-dir="$folder/ray" --include-log-monitor=false \
      --num-cpus="$cpus" --num-gpus=0 --object-store-memory=500000000 \
      --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0 \
      ${ip:+"--node-ip-address=$ip"} "$@" >"$folder/start.log" 2>&1 &
    ray=$!
    wait "$ray"
    end_session "$ray"
    ray=
    note "Ray ended on $SLURMD_NODENAME:"
    for log in "$folder/start.log" "$folder"/ray/session_latest/logs/raylet.{out,err}; do
      # The frames of a stack trace would crowd out the reason.
      grep -asvF '[0x' "$log" | tail -n 8 >&2
    done
    if [[ -e $folder/ray/ray_current_cluster ]]; then
      [[ $1 != --head ]] || break
      # Ray ends a node that was cut off from the head, and the network may come back at any time.
      joined=1
      sleep 2
    fi
  done
  rm -rf "$folder"
  return 1
}

# start_step NODES SRUN_OPTION ARGUMENT...: `ray_node ARGUMENT...` on that many nodes.
start_step() {
  local functions
  functions=$(declare -f note make_folder end_session address_of_interface ray_node)
  # srun ignores --whole if it inherits a number of CPUs for each task.
  # One node's failure must leave the others running.
  env -u SLURM_CPUS_PER_TASK -u SRUN_CPUS_PER_TASK -u SLURM_TRES_PER_TASK \
    srun --nodes="$1" --ntasks="$1" "$2" --whole --cpu-bind=none --export=ALL --input=none \
    --quiet --no-kill --kill-on-bad-exit=0 --wait=0 \
    bash -c "$functions; ray_node \"\$@\"" ray_node "${@:3}" &
  steps+=($!)
}

# Where grpc is installed Ray starts a client server, the one listener that refuses port 0.
client_port_option() {
  python3 - "$SLURM_JOB_ID" <<'PYTHON'
import contextlib, importlib.util, socket, sys

if importlib.util.find_spec("grpc"):
    for step in range(10000):
        port = 20000 + (int(sys.argv[1]) + 101 * step) % 10000
        with contextlib.suppress(OSError), socket.create_server(("", port)):
            print(f"--ray-client-server-port={port}")
            break
PYTHON
}

# Sets `address`. Workers are not waited for: each gets work when it joins.
start_ray() {
  local deadline=$((SECONDS + HEAD_START_SECONDS)) client_port
  client_port=$(client_port_option)
  # The coordinator runs here too, and gets a CPU to itself unless there are very few.
  start_step 1 --nodelist="$SLURMD_NODENAME" "$head_folder" $((SLURM_CPUS_ON_NODE > 2)) \
    --head --port=0 --include-dashboard=false --no-monitor ${client_port:+"$client_port"}
  until [[ -s $head_folder/ray/ray_current_cluster ]]; do
    [[ ! $cancelled ]] || fail $FAILURE "cancelled before Ray was up"
    if ! kill -0 "${steps[0]}" 2>/dev/null || ((SECONDS > deadline)); then
      fail $FAILURE "Ray's head did not start"
    fi
    sleep 0.2 || true
  done
  address=$(<"$head_folder/ray/ray_current_cluster")
  if ((SLURM_JOB_NUM_NODES > 1)); then
    start_step $((SLURM_JOB_NUM_NODES - 1)) --exclude="$SLURMD_NODENAME" "" 0 --address="$address"
  fi
}

# shellcheck disable=SC2317  # called by the trap
stop_ray() {
  local step deadline=$((SECONDS + 15))
  ((${#steps[@]} == 0)) || note "stopping Ray; Slurm will report its steps as cancelled"
  for step in ${steps[@]+"${steps[@]}"}; do
    # Repeated, because a step that is still being launched misses the signal.
    while kill -0 "$step" 2>/dev/null && ((SECONDS < deadline)); do
      # This reaches the job's steps and not this shell.
      timeout 5 scancel --quiet --signal=TERM "$job" 2>/dev/null || true
      sleep 1 || true
    done
    kill "$step" 2>/dev/null || true
  done
  rm -rf "$head_folder"
}

# Sets `status`.
run_solver() {
  local head=${steps[0]}
  # Its messages reach the job's output by way of a file, in which `save_failed` looks.
  exec 3<"$messages"
  budgetmatch "$1" --address "$address" "${@:2}" 2>>"$messages" 3<&- &
  solver=$!
  while kill -0 "$solver" 2>/dev/null; do
    cat <&3 >&2 || true
    if [[ $head ]] && ! kill -0 "$head" 2>/dev/null; then
      head=
      # The solver would wait for the head to answer, and the grace time may be shorter.
      if preempted; then stop_solver; fi
    fi
    sleep 0.2 || true
  done
  status=0
  wait "$solver" || status=$?
  solver=
  cat <&3 >&2 || true
}

# save_failed STATUS. Status 1 alone does not tell: a preemption can cause it by ending Ray.
# shellcheck disable=SC2317  # called by the trap
save_failed() {
  (($1 != 0 && $1 != STOPPED_EARLY)) &&
    grep -qE '^(warning|budgetmatch: error): cannot save to ' "$messages"
}

# shellcheck disable=SC2317  # called by traps
stop_solver() { [[ ! $solver ]] || kill -USR1 "$solver" 2>/dev/null || true; }

# Newer Slurms requeue a job that exits in its grace time. Asked to as well, they do it twice.
# shellcheck disable=SC2317  # called by the trap
slurm_requeues() {
  [[ $(scontrol --version) =~ ([0-9]+)\.([0-9]+) ]] &&
    ((BASH_REMATCH[1] * 100 + 10#${BASH_REMATCH[2]} >= 2411)) &&
    [[ $(scontrol show partition "$SLURM_JOB_PARTITION") =~ PreemptMode=[A-Z,]*REQUEUE ]]
}

# shellcheck disable=SC2317  # called by the trap
finish() {
  local status=$? reason='' unsaved=''
  if save_failed "$status"; then
    unsaved=1
    # Slurm itself may requeue a preempted job, and each attempt would lose its work again.
    timeout 20 scontrol update JobId="$job" Requeue=0 || true
    note "a save failed, so the job ends here: mend the disk and submit the same command"
  fi
  rm -f "$messages"
  stop_ray
  if [[ $unsaved ]] || ((status == 0 || status == BAD_INPUT)); then
    return 0
  elif preempted; then
    reason=preempted
  # Status 3 alone is no reason: --time-limit and scancel cause it too.
  elif [[ $warned ]] && ((status == STOPPED_EARLY)); then
    reason="saved before the time limit"
  fi
  [[ $reason && ! $cancelled ]] || return 0
  note "$reason; requeueing"
  if [[ $reason == preempted ]] && slurm_requeues; then return 0; fi
  scontrol requeue "$job" || note "the requeue was refused: submit the same command to continue"
}

# The tests source this file, to start nodes on hosts that have no Slurm.
[[ ${BASH_SOURCE[0]} == "$0" ]] || return 0

check_command "$@"
job=$SLURM_JOB_ID
if [[ ${SLURM_ARRAY_JOB_ID:-} ]]; then
  # The plain number of an array's last task would name the whole array.
  job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
  check_array "$@"
  set -- "${@//%a/$SLURM_ARRAY_TASK_ID}"
fi
steps=() solver='' warned='' cancelled=''
head_folder=$(make_folder)
messages=$(mktemp /tmp/bm-messages.XXXXXX)
trap finish EXIT
trap 'warned=1; stop_solver' USR1
trap 'cancelled=1; stop_solver' TERM INT

# A token for this attempt alone. It travels in the environment, which other users cannot read.
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9
unset RAY_ADDRESS RAY_AUTH_TOKEN_PATH

start_ray
note "attempt $((${SLURM_RESTART_COUNT:-0} + 1)) of job $job, Ray at $address"
[[ ! $cancelled ]] || fail $FAILURE "cancelled before the search began"
# The next attempt would get no further.
[[ ! $warned ]] || fail $FAILURE "out of time before the search began: raise --time"
run_solver "$@"
exit "$status"
