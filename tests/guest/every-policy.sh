# shellcheck shell=bash
# Every policy that moves memory, on each tracker that needs no module.
# soak: --kernel 6.12 --append pti=on
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

policies=(auto idt amp lru lfu random smarts transmigrator)
for tracker in damon procfs; do
	printf 'tracker: %s\ncpu-budget: 50%%\ngroups:\n' $tracker >tierd.yaml
	for policy in "${policies[@]}"; do
		wrapper='numactl --preferred 1' start_workload "$policy" --size 32 --hot 4 --hot-share 1 --writes 1 --rate 20000
		echo "- {name: $policy, cgroup: /$policy, policy: $policy}" >>tierd.yaml
	done
	start_tierd --config tierd.yaml
	for policy in "${policies[@]}"; do
		within 90 "$policy promotes the hot set with $tracker" reports "$policy" '.served[0] >= 0.9'
		stop_workload "$policy"
	done
	stop_tierd
done
