# shellcheck shell=bash
# Each contender is set up before the workload starts, and let loose once that has its first placement.
kdamonds=/sys/kernel/mm/damon/admin/kdamonds

# settings DIRECTORY FILE=VALUE...
settings() {
	local pair
	for pair in "${@:2}"; do
		echo "${pair#*=}" >"$1/${pair%%=*}"
	done
}

# damon_scheme NODE INDEX ACTION TARGET ACCESSES_MIN ACCESSES_MAX AGE_MIN SKIP_YOUNG
damon_scheme() {
	settings "$kdamonds/$1/contexts/0/schemes/$2" "action=$3" "target_nid=$4" apply_interval_us=1000000 \
		access_pattern/sz/{min=4096,max=9223372036854775807} \
		access_pattern/nr_accesses/{"min=$5","max=$6"} access_pattern/age/{"min=$7",max=4294967295} \
		quotas/{bytes=200000000,reset_interval_ms=1000,weights/nr_accesses_permil=1,weights/age_permil=1} \
		filters/nr_filters=1 filters/0/{type=young,"matching=$8"}
}

# prepare_damon SAMPLE_US MOST_REGIONS FEWEST_REGIONS. One kdamond per node: cold pages go one node down, hot ones to node 0.
prepare_damon() {
	local nodes=(/sys/devices/system/node/node[0-9]*) node range first end
	echo "${#nodes[@]}" >$kdamonds/nr_kdamonds
	for node in "${!nodes[@]}"; do
		range=$(awk -v node="$node," '$1 == "Node" { mine = $2 == node } $1 == "spanned" { pages = $2 }
			mine && $1 == "start_pfn:" && pages { if (!first) first = $2; end = $2 + pages }
			END { print first, end }' /proc/zoneinfo)
		read -r first end <<<"$range"
		echo 1 >"$kdamonds/$node/contexts/nr_contexts"
		settings "$kdamonds/$node/contexts/0" operations=paddr \
			monitoring_attrs/intervals/{"sample_us=$1","aggr_us=$((20 * $1))"} \
			monitoring_attrs/nr_regions/{"max=$2","min=$3"} targets/nr_targets=1 \
			targets/0/regions/nr_regions=1 targets/0/regions/0/{"end=$((end * 4096))","start=$((first * 4096))"} \
			"schemes/nr_schemes=$(((node > 0) + (node + 1 < ${#nodes[@]})))"
		((node == 0)) || damon_scheme "$node" 0 migrate_hot 0 1 4294967295 0 N
		((node + 1 == ${#nodes[@]})) || damon_scheme "$node" $((node > 0)) migrate_cold $((node + 1)) 0 0 1 Y
	done
}

# What DAMON's maintainer recommends, on two nodes. A last scheme only counts what is accessed.
prepare_recipe() {
	local node schemes
	for node in 0 1; do
		schemes=$kdamonds/$node/contexts/0/schemes
		echo 2 >"$schemes/nr_schemes"
		settings "$schemes/1" action=stat access_pattern/sz/max=9223372036854775807 \
			access_pattern/nr_accesses/{min=1,max=4294967295} access_pattern/age/max=4294967295
	done
	damon_scheme 0 0 migrate_cold 1 0 0 0 Y
	damon_scheme 1 0 migrate_hot 0 1 4294967295 0 N
}

# Stands in for two loops of Linux 6.16: 0.5% of node 0 free and 99.7% used, and intervals at which 4% of
# each node is found accessed. Here the kernel's watermarks exceed 0.5%, so free means above them.
steer_damon() {
	local node free total reserve accessed context sample=(5000 5000) bytes=()
	for node in 0 1; do
		bytes[node]=$(awk '/MemTotal/ { printf "%.0f", $4 * 1024 }' /sys/devices/system/node/node$node/meminfo)
	done
	reserve=$(awk '$1 == "Node" { mine = $2 == "0," } mine && $1 == "high" { pages += $2 } END { print 4 * pages }' /proc/zoneinfo)
	while sleep 1; do
		{ read -r _ _ _ total _ && read -r _ _ _ free _; } </sys/devices/system/node/node0/meminfo
		free=$((free > reserve ? 10000 * (free - reserve) / total : 0))
		echo $((free < 50 ? 200000000 : 4096)) >"$kdamonds/0/contexts/0/schemes/0/quotas/bytes"
		echo $((free > 30 ? 200000000 : 4096)) >"$kdamonds/1/contexts/0/schemes/0/quotas/bytes"
		for node in 0 1; do
			context=$kdamonds/$node/contexts/0
			echo update_schemes_tried_bytes >"$kdamonds/$node/state"
			read -r accessed <"$context/schemes/1/tried_regions/total_bytes"
			# An aggregation stays within a second, which is how often the schemes are applied.
			sample[node]=$((25 * accessed < bytes[node] ? sample[node] * 2 : sample[node] * 2 / 3))
			sample[node]=$((sample[node] < 5000 ? 5000 : sample[node] > 50000 ? 50000 : sample[node]))
			settings "$context/monitoring_attrs/intervals" "sample_us=${sample[node]}" "aggr_us=$((20 * sample[node]))"
			echo commit >"$kdamonds/$node/state"
		done
	done
}

# before_placing CONTENDER. If a node fills while demotion is off, kswapd can give it up for good.
before_placing() {
	[[ $1 != kernel ]] || echo 1 >/sys/kernel/mm/numa/demotion_enabled
}

# prepare CONTENDER. tierd starts with no group, so it has done no tiering when it is let loose.
prepare() {
	case $1 in
	none | kernel) ;;
	damon) prepare_damon 100000 10000 100 ;;
	damon-recipe) prepare_damon 5000 1000 10 && prepare_recipe ;;
	*)
		insmod "$TIERD_MODULE"
		echo 'groups: []' >tierd.yaml
		# In the harness's cpuset it could move nothing to node 0.
		wrapper='exec_in tierd taskset -c 1 numactl --preferred 1' start_tierd --config tierd.yaml
		;;
	esac
}

# unleash CONTENDER
unleash() {
	local state
	case $1 in
	none) ;;
	kernel) echo 2 >/proc/sys/kernel/numa_balancing ;;
	damon*)
		for state in "$kdamonds"/*/state; do
			echo on >"$state"
			taskset -p 2 "$(<"${state%/*}/pid")" >/dev/null
		done
		if [[ $1 == damon-recipe ]]; then steer_damon & fi
		;;
	*)
		echo "{name: app, cgroup: /apps/*, split: true, policy: $1}" >tierd.yaml
		# shellcheck disable=SC2154 # Set by start_tierd.
		kill -HUP "$tierd_pid"
		;;
	esac
}

# The CPU seconds of the contender's threads, and of the kernel's that work for it.
own_cpu() {
	local pid
	for pid in $(pgrep 'kdamond|kswapd|kcompactd') $tierd_pid; do
		cat /proc/"$pid"/stat
	done | awk '{ ticks += $14 + $15 } END { print ticks / 100 }'
}
