# shellcheck shell=bash
# One run in a guest with one node: swap-case.sh PROGRAM zram|zswap CONTENDER STAGE_SECONDS SETTING...
# It has a stage for each of the contender's settings. The program runs on CPU 0, and all else on CPU 1.
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=../lab/swap.sh
source "$PROJECT/tests/lab/swap.sh"
# shellcheck source=contenders.sh
source "$PROJECT/tests/bench/contenders.sh"
# shellcheck source=programs/programs.sh
source "$PROJECT/tests/bench/programs/programs.sh"
program=$1 store=$2 contender=$3 stage_seconds=$4
apps=$(cgroup_dir apps)
damon=/sys/module/damon_reclaim/parameters
readings_a_stage=5

# The harness may not swap, so the host's figures are the program's. tierd may, since it times a fault on pages of its own.
# Nothing is written to zswap's disk.
step_aside() {
	local name pid
	for name in apps harness tierd; do
		mkdir "$(cgroup_dir $name)"
	done
	echo 0 >"$(cgroup_dir harness)/memory.swap.max"
	echo 0 >"$apps/memory.zswap.writeback"
	echo +memory >"$apps/cgroup.subtree_control"
	echo $$ >"$(cgroup_dir harness)/cgroup.procs"
	for pid in $$ $(pgrep 'kswapd|kcompactd|khugepaged'); do
		taskset -p 2 "$pid" >/dev/null
	done
	sysctl -q kernel.sched_schedstats=1
	add_swap "$store" 1G
	mkdir /run/case
	cd /run/case || exit
	trap 'cp /run/case/* /out' EXIT
}

# senpai PERCENT MOST_PRESSURE_PPM: every 6 s it reclaims up to so much, and less as pressure nears the limit.
senpai() {
	local line stalled before='' held calm
	while true; do
		read -r line <"$apps/memory.pressure"
		read -r held <"$apps/memory.current"
		stalled=${line##*=}
		calm=$((6 * $2 - (stalled - ${before:-stalled})))
		before=$stalled
		((calm <= 0)) || echo "$((held * $1 * calm / (600 * $2))) swappiness=200" >"$apps/memory.reclaim" || true
		pause 6
	done
}

# write_config CGROUP STALL_TARGET. The guest's clock is 24 times as slow as 3 GHz, and the budget makes up for it.
write_config() {
	echo "{cpu-budget: 48%, groups: [{name: app, cgroup: $1, swap: true, swap-stall-target: $2}]}" >tierd.yaml
}

# begin_stage SETTING
begin_stage() {
	case $contender in
	senpai)
		[[ -z ${senpai_pid:-} ]] || kill "$senpai_pid"
		senpai "${1%,*}" "${1#*,}" &
		senpai_pid=$!
		;;
	damon)
		settings $damon "min_age=${1}000000"
		if [[ $(<$damon/enabled) == N ]]; then
			# As it ships, it waits until memory is short, and has a hundredth of a CPU.
			settings $damon wmarks_{high,mid}=1000 wmarks_low=0 quota_ms=250 enabled=Y
			taskset -p 2 "$(<$damon/kdamond_pid)" >/dev/null
		else
			settings $damon commit_inputs=Y
		fi
		;;
	auto)
		write_config '/apps/*' "$1"
		kill -HUP "$tierd_pid"
		;;
	esac
}

# Prints the counts so far and the memory now, as a line of JSON. Pages that are both in swap and in memory save nothing.
take_reading() {
	local task files=("$apps/memory.stat" /proc/{interrupts,meminfo,uptime} /sys/block/zram*/mm_stat ./*.json) user kernel
	while read -r task; do
		files+=("/proc/$task/sched")
	done <"$apps/$program/cgroup.threads"
	read -r user kernel < <(od -An -tu8 /out/tally)
	awk -v user="$user" -v kernel="$kernel" '
		{ value[$1] = $2 }
		$1 == "sum_block_runtime" { waited += $3 / 1e3 }
		FILENAME ~ /uptime/ { seconds = $1 }
		FILENAME ~ /mm_stat/ { copies = $3 }
		sub(/.*"p99Ms":/, "") { p99 += $0; p99s++ }
		END {
			swapped = 1024 * (value["SwapTotal:"] - value["SwapFree:"] - value["SwapCached:"])
			printf "{\"seconds\":%s,\"user\":%s,\"kernel\":%s,\"faults\":%s,\"swapIns\":%s,\"interrupts\":%d,\"waitSeconds\":%f,",
				seconds, user, kernel, value["pgfault"], value["workingset_refault_anon"], value["CAL:"] + value["RES:"], waited
			printf "\"p99Sum\":%f,\"p99Count\":%d,", p99, p99s
			printf "\"bytes\":%.0f,\"savedBytes\":%.0f}\n", value["anon"] + value["shmem"] + swapped, swapped - copies - 1024 * value["Zswap:"]
		}' "${files[@]}"
}

shopt -s nullglob
step_aside
if [[ $contender == auto ]]; then
	insmod "$TIERD_MODULE"
	write_config /nothing "$5"
	wrapper='exec_in tierd' start_tierd --config tierd.yaml
fi
"start_$program"
take_reading >readings
for setting in "${@:5}"; do
	begin_stage "$setting"
	for ((reading = 0; reading < readings_a_stage; reading++)); do
		pause $((stage_seconds / readings_a_stage))
		take_reading >>readings
	done
done
[[ -z $tierd_pid ]] || http /metrics >metrics
cat /proc/vmstat "$apps/memory.stat" >kernel
