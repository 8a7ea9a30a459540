# shellcheck shell=bash
# The operator's commands: explain, restore, pause, resume and drain.
# soak: --kernel 6.12 --topology late --device dimm --append memhp_default_state=online_movable
# soak: --kernel 6.1 --topology late --device dimm --append memhp_default_state=online_movable --append TRACKER=procfs
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

# says PATTERN ARGUMENTS...
says() {
	tierd "${@:2}" >said.txt 2>&1 || true
	cat said.txt
	grep -qE "$1" said.txt
}

migrated() {
	vmstat pgmigrate_success
}

stays_still() {
	local before
	before=$(migrated)
	pause 6
	(($(migrated) == before))
}

[[ -n ${TRACKER:-} ]] || insmod "$TIERD_MODULE"
cat >tierd.yaml <<YAML
$emulated_budget
groups:
  - {name: app, cgroup: /app, fast-limit: 25%, policy: lru, params: {epoch: 1s}}
  - {name: db, cgroup: /db, slow-access-target: 2%}
YAML
small=(--thp off --size 96 --hot 8 --hot-share 1 --writes 1 --rate 10000)
start_workload app "${small[@]}"
wrapper='numactl --interleave all' start_workload db "${small[@]}"
start_tierd --config tierd.yaml
within 30 "a group is held to its limit" reports app '.resident[0] <= 0.3'
check "explain names an interleave" says '[45][0-9.]+ MiB is interleaved.*numactl --interleave' explain db
check "and that the target has no effect" metric_is group_target_applied '== 0'
stop_workload db
check "a name that is no group's is refused" says "no group 'ap'; did you mean 'app'" pause ap

check "restore says what it did" says 'restored and paused app' restore app
check "and has brought the group back whole" test "$(mib_on app 1)" = 0
check "nothing moves while it is paused, though it is over its limit" stays_still
kill -KILL "$tierd_pid"
wait "$tierd_pid" 2>/dev/null || true
start_tierd --config tierd.yaml
check "nor after a restart" stays_still
check "a metric says so" metric_is 'group_paused.*app' '== 1'
check "resume is accepted" tierd resume app
within 30 "and the limit holds again" reports app '.resident[0] <= 0.3'

check "drain says what it did" says 'drained node 1' drain 1
check "and has emptied the node" test "$(mib_on app 1)" = 0
check "nothing is sent back" stays_still
echo 'groups: 7' >tierd.yaml
kill -HUP "$tierd_pid"
check "status shows a refused reload" says 'last reload was refused.*tierd.yaml:1' status
check "and the drain" grep -q 'node 1 is drained' said.txt
for block in /sys/devices/system/node/node1/memory[0-9]*; do
	echo offline >"$block/state"
done
check "the node's memory goes offline" grep -qx 0 /sys/devices/system/node/has_memory
within 30 "and a metric shows the tier missing" metric_is tiers '== 1'
for block in /sys/devices/system/node/node1/memory[0-9]*; do
	echo online_movable >"$block/state"
done
check "the node is put back in use" tierd resume --node 1
within 40 "and takes memory again" reports app '.resident[0] <= 0.3'

check "pause is accepted" tierd pause
kill -USR1 "${workload_pids[app]}"
check "and nothing moves when the load shifts" stays_still
echo '{control-socket: /run/other/control.sock, tracker: procfs, listen: off}' >other.yaml
check "a second instance is refused, wherever its socket is" says 'already running' run --config other.yaml
stop_workload app
stop_tierd
