# shellcheck shell=bash
# guest: --kernel 6.1
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

reader_is_slow() {
	(($(mib_on reader 1) > 50))
}

cat >tierd.yaml <<YAML
$emulated_budget
groups:
  - {name: writer, cgroup: /writer}
  - {name: reader, cgroup: /reader, policy: lru, params: {epoch: 1s}, fast-limit: 10%}
YAML
start_workload reader --size 64 --hot 16 --writes 0 --rate 20000
start_workload writer --writes 1
start_tierd --config tierd.yaml
check "with neither the module nor DAMON, procfs is chosen" grep -q 'tracker: procfs' tierd.log
within 60 "90% of a writer's accesses are fast" reports writer '.served[0] >= 0.9'
within 30 "demoting the reader is refused" metric_is 'refused_bytes_total.*unseen_use.*reader' '> 3e7'
check "so a mapping that is being read stays, even over its limit" reports reader '.resident[0] == 1'
kill -STOP "${workload_pids[reader]}"
within 30 "it is demoted once it sleeps" reader_is_slow
kill -CONT "${workload_pids[reader]}"
stop_tierd
stop_workload writer
stop_workload reader
