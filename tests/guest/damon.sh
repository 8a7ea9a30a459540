# shellcheck shell=bash
# Two looks use up the default budget of a CPU that is emulated in real time, so this counts instructions.
# guest: --kernel 6.12 --append pti=on --clock 1
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

kdamonds=/sys/kernel/mm/damon/admin/kdamonds

start_workload app --rate 200000
start_tierd --cgroup /app
check "without the module, DAMON is chosen, with the reason" grep -q 'tracker: damon (module is unavailable' tierd.log
within 60 "90% of accesses are fast" reports app '.served[0] >= 0.9'
stop_workload app
within 20 "its end is noticed" metric_is group_memory_bytes '== 0'
within 20 "the kdamond rests" grep -qsx off $kdamonds/0/state
check "the end of its last target is no fault of the tracker" not grep -q 'missed an observation' tierd.log
start_workload app --size 16 --hot 4 --rate 1000
within 20 "the next is found" metric_is group_memory_bytes '> 1e7'
within 20 "and watched" grep -qsx on $kdamonds/0/state

kill -KILL "$tierd_pid"
wait "$tierd_pid" 2>/dev/null || true
check "a crash leaves the kdamond behind" grep -qx on $kdamonds/0/state
start_tierd --cgroup /app --policy observe
check "the next run takes it over" metric_is 'tracker_active.*damon' '== 1'
stop_tierd
check "and removes it when it stops" grep -qx 0 $kdamonds/nr_kdamonds

echo 1 >$kdamonds/nr_kdamonds
echo 1 >$kdamonds/0/contexts/nr_contexts
echo 4321 >$kdamonds/0/contexts/0/monitoring_attrs/intervals/sample_us
start_tierd --cgroup /app --policy observe
check "beside someone else's kdamond, even a stopped one, procfs is chosen" metric_is 'tracker_active.*procfs' '== 1'
stop_tierd
check "which leaves it as it was" grep -qx 4321 $kdamonds/0/contexts/0/monitoring_attrs/intervals/sample_us
stop_workload app
