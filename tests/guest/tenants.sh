# shellcheck shell=bash
# Whatever one tenant does, a neighbour is served about as soon as without it.
# soak: --kernel 6.12
# soak: --kernel 6.1 --append ONE_BY_ONE=yes
# soak: --kernel 6.12 --append pti=on --append TRACKER=damon
# soak: --kernel 6.1 --append TRACKER=procfs
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

declare -A tenant_pids

# start_tenant CGROUP EXCESS ARGUMENT
start_tenant() {
	exec_in "$1" numactl --preferred 1 "$PROJECT/build/tenant" "${@:2}" >"$2.txt" &
	tenant_pids[$2]=$!
	wait_for 60 grep -qs ready "$2.txt" || fail "the tenant with $2 did not start"
}

# serve_neighbour WHEN: one that starts in slow memory, with a file that only it reads. Sets took.
serve_neighbour() {
	local started
	wrapper='numactl --preferred 1' start_workload good --thp off --size 48 --hot 8 --hot-share 1 --writes 1 --rate 30000
	started=$SECONDS
	within 40 "$1, a neighbour is promoted" reports good '.served[0] >= 0.9'
	took=$((SECONDS - started))
	if [[ ${TRACKER:-module} == module ]]; then
		exec_in reader sleep 1000 </mnt/read &
		within 8 "and another's open file is found" metric_is 'group_memory_bytes.*"reader"' '> 8e6'
		kill $!
	fi
	check "the daemon answers" is_healthy
	stop_workload good
}

serve_as_usual() {
	serve_neighbour "$1"
	check "which took $took s, against $usual s alone" test "$took" -le $((2 * usual + 10))
}

# row CGROUP EXCESS ARGUMENT: they add up, and a neighbour is tried after each or after the last.
row() {
	start_tenant "$@"
	[[ $2 != held-lock ]] ||
		within 20 "a stuck process is named" status_says "bad:/bad/lock: process ${tenant_pids[$2]} 'tenant' is skipped: it does not answer"
	[[ -z ${ONE_BY_ONE:-} ]] || serve_as_usual "beside $2"
}

[[ -n ${TRACKER:-} ]] || insmod "$TIERD_MODULE"
sysctl -q fs.nr_open=2000000 kernel.hung_task_timeout_secs=0
mkdir -p /run/frozen
mount_disk /run/frozen 64M
mount -t tmpfs files /mnt
head -c 8M /dev/zero | tee /mnt/secret >/mnt/read
# A held lock stops the host's one kdamond, so DAMON is taken as by default, with procfs to fall back on.
tracker=${TRACKER:-module}
tracker=${tracker/damon/auto}
cat >tierd.yaml <<YAML
$emulated_budget
tracker: $tracker
groups:
  - {name: good, cgroup: /good}
  - {name: sharers, cgroup: /sharers}
  - {name: reader, cgroup: /reader}
  - {name: bad, cgroup: /bad/*, split: true}
YAML
start_tierd --config tierd.yaml
check "the tracker is ${TRACKER:-module}" status_says "tracker ${TRACKER:-module},"
serve_neighbour alone
usual=$took

row bad/files huge-files 100
row bad/lock held-lock /run/frozen
row outside long-paths 65000
row bad/web requests 600
row bad/descriptors descriptors 1000000
row bad/sparse sparse-memory 20000
row bad/threads threads 2000
row bad/path path-descriptor /mnt/secret
# Its segment has tierd read the mappings of every process in no group.
wrapper='numactl --preferred 1' start_workload sharers --sharers 2 --thp off --size 32 --hot 8 --hot-share 1 --rate 5000
[[ -n ${TRACKER:-} ]] || within 40 "a neighbour's shared memory is promoted" reports sharers '.served[0] >= 0.9'
[[ -n ${ONE_BY_ONE:-} ]] || serve_as_usual "beside all of them"
within 10 "its group is counted" metric_is 'group_memory_bytes.*/bad/path' '> 0'
check "a file that is held without the right to read it is not claimed" metric_is 'group_memory_bytes.*/bad/path' '< 4e6'
within 40 "a process in no group that is too large is named" status_says "^process ${tenant_pids[long-paths]} is skipped: it has over"

fsfreeze --unfreeze /run/frozen
within 20 "a process that answers again is no longer skipped" not status_says "${tenant_pids[held-lock]} 'tenant' is skipped"
[[ ${TRACKER:-} != damon ]] || within 10 "the stuck kdamond is removed" grep -qx 0 /sys/kernel/mm/damon/admin/kdamonds/nr_kdamonds
kill "${tenant_pids[@]}"
stop_workload sharers
stop_tierd
