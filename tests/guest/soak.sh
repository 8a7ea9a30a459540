# shellcheck shell=bash
# Twenty minutes of hostile workloads, groups that come and go, reloads and scrapes.
# soak: --kernel 6.12 --timeout 1800
# shellcheck source=../lab/hostile.sh
source "$PROJECT/tests/lab/hostile.sh"

insmod "$TIERD_MODULE"
start_scenarios
for policy in auto idt; do
	wrapper='numactl --preferred 1' start_workload $policy --pattern moving --size 128 --hot 16 --thp off --rate 20000
done
cat >tierd.yaml <<YAML
cpu-budget: 10%
groups:
$(hostile_groups 50%)
- {name: auto, cgroup: /auto, fast-limit: 32M}
- {name: idt, cgroup: /idt, policy: idt, fast-limit: 32M}
- {name: job, cgroup: /jobs/*, split: true}
YAML
start_tierd --config tierd.yaml

# Each line of usage.txt: seconds, RSS in KiB, threads, file descriptors.
for ((job = 0, started = SECONDS; SECONDS - started < 1200; job++)); do
	(exec_in "jobs/$job" "$PROJECT/build/workload" --size 8 --hot 2 --rate 5000 --seconds 8 >/dev/null) ||
		fail "job $job lost its memory"
	rmdir "$(cgroup_dir "jobs/$job")"
	kill -HUP "$tierd_pid"
	http /metrics >/dev/null || fail "a scrape failed"
	descriptors=("/proc/$tierd_pid/fd/"*)
	echo "$((SECONDS - started)) $(ps -o rss=,nlwp= "$tierd_pid") ${#descriptors[@]}" >>usage.txt
done

# stays_flat COLUMN GROWTH: the last five minutes' mean against that of the second five.
stays_flat() {
	awk -v column="$1" -v growth="$2" '{ part = int($1 / 300); part -= part > 3; sum[part] += $column; count[part]++ }
		END { early = sum[1] / count[1]; late = sum[3] / count[3]; print early, "then", late; exit late > early + growth }' usage.txt
}
check "RSS grows by under 8 MiB" stays_flat 2 8192
check "threads stay flat" stays_flat 3 1
check "file descriptors stay flat" stays_flat 4 2
check "memory of every scenario has moved" have_moved demote "${scenarios[@]}"
check "the agent kept learning" metric_is learner_training_steps_total '> 0'
echo "moved $(metric migrated_bytes_total) bytes beside $job jobs"
stop_scenarios
stop_workload auto
stop_workload idt
stop_tierd
