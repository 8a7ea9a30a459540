# shellcheck shell=bash
# soak: --topology four-tier
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

insmod "$TIERD_MODULE"
tierd topology --json >topology.json
check "each socket has its own ladder" jq -e '.ladders == {"0": [[0],[1],[2],[3]], "1": [[1],[0],[3],[2]]}' topology.json

for policy in idt amp; do
	# The kernel fills nodes 0, 2 and 1, in order of distance; the last stays nearly empty.
	wrapper='taskset -c 0' start_workload app --size 1660 --hot-share 1
	check "$policy: the hot set starts below the top" reports app '.served[0] < 0.1'
	bottom=$(mib_on app 3)
	echo "{cpu-budget: 10%, groups: [{name: app, cgroup: /app, policy: $policy}]}" >tierd.yaml
	start_tierd --config tierd.yaml
	within 90 "$policy: the hot set reaches the top" reports app '.served[0] >= 0.9'
	if [[ $policy == idt ]]; then
		within 60 "cold memory cascades to the last tier" reports app ".resident[3] * 1660 > $bottom + 30"
	fi
	stop_tierd
	stop_workload app
done
