# shellcheck shell=bash
# IDT with its default parameters, on 1.4 GiB whose 200 MiB hot set starts in the slow node.
# soak: --kernel 6.12
# soak: --kernel 6.1
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

insmod "$TIERD_MODULE"
echo "$emulated_budget" >tierd.yaml
for thp in off on; do
	[[ -z $tierd_pid ]] || kill -STOP "$tierd_pid"
	start_workload app --thp "$thp"
	# Now and then the kernel finds room in the fast node for part of the hot set, which is loaded last.
	for _ in 1 2 3; do
		! reports app '.served[0] < 0.1' || break
		stop_workload app
		start_workload app --thp "$thp"
	done
	check "THP $thp: the hot set starts in the slow node" reports app '.served[0] < 0.1'
	if [[ -z $tierd_pid ]]; then
		start_tierd --config tierd.yaml --cgroup /app --policy idt
	else
		kill -CONT "$tierd_pid"
	fi
	within 60 "THP $thp: 90% of accesses are fast" reports app '.served[0] >= 0.9'
	move_hot_set app
	within 60 "THP $thp: 90% are fast again once the hot set has moved" reports app '.served[0] >= 0.9'
	if [[ $thp == on ]]; then
		check "huge pages moved" test "$(vmstat thp_migration_success)" -gt 100
		check "none was split" test "$(vmstat thp_migration_split)" = 0
		within 180 "the agent took training steps" metric_is learner_training_steps_total '> 0'
	fi
	stop_workload app
done
tierd status | tee status.txt
check "status shows the group" grep -q '^app  *idt' status.txt
check "/healthz answers" is_healthy
echo "RSS with TensorFlow: $(($(ps -o rss= "$tierd_pid") / 1024)) MiB"
stop_tierd
check "the agent left a checkpoint" test -s /var/lib/tierd/idt.ckpt
check "the module unloads" rmmod tierd
