# shellcheck shell=bash
# Others changing things under tierd: a reused pid, a late binding and NUMA balancing.
# soak: --kernel 6.12
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

insmod "$TIERD_MODULE"
cat >tierd.yaml <<'YAML'
cpu-budget: 20%
migration-rate: 20MiB/s
groups: [{name: app, cgroup: /app, policy: lru, params: {epoch: 1s}, fast-limit: 0}]
YAML
start_tierd --config tierd.yaml

# Without address randomisation the heir has the same pid and the same addresses.
wrapper='setarch -R' start_workload app --size 200 --hot 16 --rate 20000
within 30 "a demotion is under way" reports app '.resident[0] < 1'
pid=${workload_pids[app]}
kill -KILL "$pid"
wait "$pid" 2>/dev/null || true
echo $((pid - 1)) >/proc/sys/kernel/ns_last_pid
setarch -R "$PROJECT/build/workload" --size 200 --hot 16 --rate 20000 >heir.json &
workload_pids[heir]=$!
check "its pid is reused outside the group" test "${workload_pids[heir]}" = "$pid"
sleep 8
check "the heir is left alone" reports heir '.resident[0] == 1'
stop_workload heir

start_workload app --size 200 --hot 200 --rate 1e9
within 30 "a demotion is under way" reports app '.resident[0] < 1'
echo 0 >"$(cgroup_dir app)/cpuset.mems"
sleep 6
check "a narrowed cpuset stops it" reports app '.resident[0] == 1'

echo 0-1 >"$(cgroup_dir app)/cpuset.mems"
echo 2 >/proc/sys/kernel/numa_balancing
within 180 "tierd gives way to NUMA balancing" metric_is demotion_paused '== 1'
check "and says so" grep -q 'NUMA balancing is undoing demotions' tierd.log
sleep 2
moved=$(metric migrated_bytes_total)
sleep 5
check "nothing more is demoted" metric_is migrated_bytes_total "== $moved"
stop_workload app
stop_tierd
