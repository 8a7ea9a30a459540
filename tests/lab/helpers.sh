# shellcheck shell=bash
# For scripts that run inside the guest, whose working directory is /out.
set -euo pipefail

if [[ -z ${LAB_CGROUP:-} ]]; then
	echo "This script changes kernel settings; run it through tests/lab/guest." >&2
	exit 2
fi

PATH=$PROJECT/bin:$PATH
declare -A workload_pids
tierd_pid=''

# An emulated CPU is over ten times slower than a real one, and slower still on a busy machine. This is
# the default's worth of work, for tests that would otherwise run out. BUDGET=2% tries the default itself.
# shellcheck disable=SC2034 # For the tests.
emulated_budget="cpu-budget: ${BUDGET:-25%}"

# A deadline is there to end a hang. The tests state what an idle machine needs, and get this many times that.
patience=3

fail() {
	echo "not ok - $*"
	show_state >&2 || true
	exit 1
}

# What a reader of the log needs, to tell a starved daemon from a wrong one.
show_state() {
	local name
	for name in "${!workload_pids[@]}"; do
		[[ ! -f $name.json ]] || echo "# $name: $(tail -n 1 "$name.json")"
	done
	http /metrics | tee metrics.txt |
		grep -E '^tierd_(tracking|migra|refused|node_|group_(braked|memory|fast_access|fast_needed|swap)|auto_ex|idt_act)' |
		grep -v ' 0.0$' | head -n 40 | sed 's/^/# /' || true
	grep -E '^thp_(split_page|migration_split) ' /proc/vmstat | sed 's/^/# /'
}

# check DESCRIPTION COMMAND...
check() {
	"${@:2}" || fail "$1"
	echo "ok - $1"
}

# wait_for SECONDS COMMAND...
wait_for() {
	local deadline=$((SECONDS + patience * $1))
	until "${@:2}"; do
		((SECONDS < deadline)) || return 1
		pause 1
	done
}

# within SECONDS DESCRIPTION COMMAND...
within() {
	local started=$SECONDS
	wait_for "$1" "${@:3}" || fail "$2 within $((patience * $1)) s"
	echo "ok - $2 after $((SECONDS - started)) s"
}

not() {
	! "$@"
}

cgroup_dir() {
	case $LAB_CGROUP in
	v2) echo "/sys/fs/cgroup/$1" ;;
	v1) echo "/sys/fs/cgroup/memory/$1" ;;
	hybrid) echo "/sys/fs/cgroup/unified/$1" ;;
	esac
}

# exec_in CGROUP COMMAND...: replaces the calling subshell.
exec_in() {
	local dir
	dir=$(cgroup_dir "$1")
	mkdir -p "$dir"
	echo "$BASHPID" >"$dir/cgroup.procs"
	exec "${@:2}"
}

# start_workload NAME OPTIONS...: in cgroup NAME (or $cgroup), under $wrapper, reporting to NAME.json.
start_workload() {
	: >"$1.json"
	# shellcheck disable=SC2086 # The wrapper is a command line.
	exec_in "${cgroup:-$1}" ${wrapper:-} "$PROJECT/build/workload" "${@:2}" >"$1.json" &
	workload_pids[$1]=$!
	wait_for 120 grep -q served "$1.json" || fail "workload $1 did not start"
}

stop_workload() {
	kill "${workload_pids[$1]}"
	wait "${workload_pids[$1]}" || true
	check "the memory of $1 is intact" grep -q '"intact":true' "$1.json"
}

# reports NAME JQ_CONDITION: whether the workload's last three seconds all meet the condition.
reports() {
	tail -n 3 "$1.json" | jq -es "all($2)" >/dev/null 2>&1
}

# Moves the hot set to slow memory, and returns once the workload has felt it.
move_hot_set() {
	local seen
	seen=$(wc -l <"$1.json")
	kill -USR1 "${workload_pids[$1]}"
	wait_for 30 has_dipped "$1" "$seen" || fail "the hot set of $1 did not move to slow memory"
}

has_dipped() {
	tail -n "+$2" "$1.json" | jq -es 'any(.served[0] < 0.8)' >/dev/null
}

# mib_on NAME NODE: the workload's memory on a node, by the kernel's count.
mib_on() {
	grep -o " N$2=[0-9]*" "/proc/${workload_pids[$1]}/numa_maps" |
		awk -F= '{ pages += $2 } END { print int(pages / 256) }' || true
}

# Starting curl every second would take much of an emulated CPU from tierd.
http() {
	timeout 30 busybox wget -Y off -qO - "http://127.0.0.1:9464$1" 2>/dev/null
}

is_healthy() {
	http /healthz >/dev/null
}

is_ready() {
	kill -0 "$tierd_pid" || fail "tierd ended as it started"
	http /readyz >/dev/null
}

# start_tierd OPTIONS...: under $wrapper.
start_tierd() {
	# shellcheck disable=SC2086 # The wrapper is a command line.
	${wrapper:-} tierd run "$@" 2>>tierd.log &
	tierd_pid=$!
	wait_for 300 is_ready || fail "tierd did not become ready"
}

stop_tierd() {
	http /metrics >metrics.txt
	kill "$tierd_pid"
	check "SIGTERM stops tierd with status 0" wait "$tierd_pid"
	check "tierd logged no internal error" not grep -q 'internal error' tierd.log
}

# For simulate and report, whose optimising compiler often runs into the emulator's code-patching race.
unoptimised_tierd() {
	TIERD_JAVA_OPTS=-XX:TieredStopAtLevel=1 tierd "$@"
}

status_says() {
	tierd status >status.txt && grep -q "$1" status.txt
}

# metric REGEX: the sum of the matching series.
metric() {
	http /metrics | awk -v pattern="^tierd_$1" '$0 ~ pattern { sum += $NF } END { printf "%.3f\n", sum }'
}

# metric_is REGEX AWK_COMPARISON
metric_is() {
	metric "$1" | awk "{ exit !(\$1 $2) }"
}

# load_module NAME...: from the guest kernel's own package, unless it is built in.
load_module() {
	local root=${TIERD_MODULE%/module/*}/root
	[[ ! -d $root ]] || modprobe -a -d "$root" "$@"
}

# mount_disk DIR SIZE: a new ext4 on /dev/loop0, whose blocks are outside the guest's memory.
mount_disk() {
	load_module loop ext4 crc32c_generic
	truncate -s "$2" disk.img
	mkfs.ext4 -qF -O ^has_journal -E nodiscard disk.img
	mount -o noinit_itable "$(losetup --find --show disk.img)" "$1"
}

# In a guest booted with --meter on, read_meter prints CPU 0's fast and slow misses since its last call.
start_meter() {
	"$PROJECT/build/probe" start
	metered_fast=0 metered_slow=0
}

read_meter() {
	local fast slow
	"$PROJECT/build/probe" mark
	read -r _ _ fast slow < <(tail -n 1 /out/meter)
	echo "$((fast - metered_fast)) $((slow - metered_slow))"
	metered_fast=$fast metered_slow=$slow
}

# Like sleep, without the tenth of a second that an emulated CPU takes to start a program.
pause() {
	[[ -p /run/never ]] || mkfifo /run/never
	read -rt "$1" <>/run/never || true
}

vmstat() {
	awk -v key="$1" '$1 == key { print $2 }' /proc/vmstat
}

as_nobody() {
	setpriv --reuid 65534 --regid 65534 --clear-groups "$@"
}
