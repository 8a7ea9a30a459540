# shellcheck shell=bash
# Recording and tiering a single process.
# soak: --kernel 6.12
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

small=(--size 48 --hot 16 --rate 50000)
insmod "$TIERD_MODULE"

# Base pages, because a huge page's one bit counts a whole burst of accesses as one.
start_workload recorded "${small[@]}" --thp off
tierd record --pid "${workload_pids[recorded]}" --duration 5s --cells 256 -o recorded.rec
stop_workload recorded
check "a recording shows a third of the memory taking the accesses" jq -e '.results[0].fastHitShare | debug > 0.95' \
	<(unoptimised_tierd simulate --trace recorded.rec --policy static-best --fast-ratio 0.45 --json)

start_workload reader "${small[@]}" --thp off --writes 0
echo 'tracker: procfs' >procfs.yaml
tierd record --config procfs.yaml --pid "${workload_pids[reader]}" --duration 8s --cells 256 -o reader.rec
stop_workload reader
check "a recording says what procfs could not see" grep "tracker, 'procfs', could not see the use of up to [45][0-9].* MiB" \
	<(unoptimised_tierd simulate --trace reader.rec --policy first-touch 2>&1)

wrapper='numactl --preferred 1' start_workload single "${small[@]}"
start_tierd --pid "${workload_pids[single]}" --policy idt
within 30 "--pid follows one process" reports single '.served[0] >= 0.9'
stop_tierd
stop_workload single
