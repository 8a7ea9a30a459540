# shellcheck shell=bash
# One run in a metered guest: case.sh PROGRAM SLOW_PER_FAST CONTENDER SECONDS. The program loads into slow
# memory and is frozen. It is given its share of fast memory, in blocks chosen by a hash, and is
# then thawed as the contender is let loose. It runs on CPU 0, and all else on CPU 1.
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=contenders.sh
source "$PROJECT/tests/bench/contenders.sh"
# shellcheck source=programs/programs.sh
source "$PROJECT/tests/bench/programs/programs.sh"
program=$1 ratio=$2 contender=$3 seconds=$4
probe=$PROJECT/build/probe
apps=$(cgroup_dir apps)

# Leaves node 0 to the program, and keeps the results off the host's disk until the run is over.
step_aside() {
	local name pid
	echo +cpu >"$(cgroup_dir '')/cgroup.subtree_control"
	for name in apps harness; do
		mkdir "$(cgroup_dir $name)"
		echo 1 >"$(cgroup_dir $name)/cpuset.mems"
	done
	echo +memory >"$apps/cgroup.subtree_control"
	echo 1 >"$(cgroup_dir harness)/cpuset.cpus"
	echo $$ >"$(cgroup_dir harness)/cgroup.procs"
	for pid in $(pgrep 'kswapd|kcompactd|khugepaged'); do
		taskset -p 2 "$pid" >/dev/null
	done
	sysctl -q vm.drop_caches=3 kernel.sched_schedstats=1
	mkdir /run/case
	cd /run/case || exit
	trap 'cp /run/case/* /out' EXIT
}

# leave_free BYTES: fills the rest of node 0, above its watermarks, with a pool that nobody uses.
leave_free() {
	local spare
	spare=$(awk '$1 == "Node" { mine = $2 == "0," } !mine { next } $2 == "free" { free = $3 } $1 == "high" { high = $2 }
		$1 == "protection:" { gsub(/[(),]/, ""); room = free - high - $NF; total += room > 0 ? room : 0 }
		END { print total }' /proc/zoneinfo)
	((spare * 4096 >= $1)) || fail "node 0 has only $((spare / 256)) MiB to spare"
	(exec_in '' bash -c "echo $(((spare * 4096 - $1) >> 21)) >/sys/devices/system/node/node0/hugepages/hugepages-2048kB/nr_hugepages")
}

# What the contender has cost so far, besides CPU 0's instructions and misses.
print_costs() {
	local task files=()
	awk '$1 == "pgfault" { print "faults", $2 }' "$apps/memory.stat"
	awk '$1 == "CAL:" || $1 == "RES:" { sum += $2 } END { print "interrupts", sum }' /proc/interrupts
	while read -r task; do
		files+=("/proc/$task/sched")
	done < <(cat "$apps"/*/cgroup.threads)
	awk '$1 == "sum_block_runtime" { sum += $3 } END { print "waitSeconds", sum / 1e3 }' "${files[@]}"
	echo "ownCpuSeconds $(own_cpu)"
}

step_aside
prepare "$contender"
"start_$program"
echo 1 >"$apps/cgroup.freeze"
wait_for 10 grep -q 'frozen 1' "$apps/cgroup.events"
echo 0-1 >"$apps/cpuset.mems"
size=$(exec_in '' numactl --preferred 1 "$probe" size "$apps")
fast=$((size / (1 + ratio)))
leave_free "$fast"
before_placing "$contender"
(exec_in '' numactl --preferred 1 "$probe" place "$apps" "$fast")
printf 'bytes %s\nfastBytes %s\nsetUpSeconds %s\n' "$size" "$fast" "$SECONDS" >sizes
cat "$apps/memory.numa_stat" /proc/zoneinfo /proc/buddyinfo >placed

# Paced, the program takes a quarter as long to emulate.
echo "${quota:-4000} 16000" >"$apps/cpu.max"
print_costs >costs-before
unleash "$contender"
"$probe" "$([[ $contender == none ]] && echo record || echo count)" "$apps" "$seconds" >migrated
print_costs >costs-after
[[ -z $tierd_pid ]] || cat /proc/"$tierd_pid"/task/*/stat >threads
[[ -z $tierd_pid ]] || http /metrics >metrics
cat /proc/vmstat /proc/zoneinfo /proc/buddyinfo "$apps/memory.numa_stat" >kernel
[[ $contender != none ]] || "$probe" dump "$apps" >blocks
