# shellcheck shell=bash
# Swap as the only tier below DRAM: what goes, what stays, the way back, and the faults.
# soak: --topology one-node --append SWAP=zram
# soak: --topology one-node --append SWAP=zswap
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=../lab/swap.sh
source "$PROJECT/tests/lab/swap.sh"

doctor() {
	tierd doctor >doctor.txt
}

insmod "$TIERD_MODULE"
check "with neither tier nor swap, doctor fails" not doctor
check "and says how to add swap" grep -q 'fix: modprobe zram' doctor.txt
add_swap "$SWAP" 1G
check "with swap it passes" doctor

mkdir "$(cgroup_dir capped)"
echo 40M >"$(cgroup_dir capped)/memory.swap.max"
idle=(--hot 16 --hot-share 1 --rate 20000 --thp off --compressible)
start_workload app --size 192 "${idle[@]}" --hot-at 0
start_workload huge --size 96 "${idle[@]}" --thp on
start_workload capped --size 96 "${idle[@]}"
start_workload watched --size 64 "${idle[@]}"
start_workload busy --size 32 --hot 8 --pattern uniform --rate 20000 --thp off
cat >tierd.yaml <<YAML
$emulated_budget
groups:
  - {name: watched, cgroup: /watched, swap: true, policy: observe}
$(printf '  - {name: %s, cgroup: /%s, swap: true}\n' {app,app,huge,huge,capped,capped,busy,busy})
YAML
start_tierd --config tierd.yaml
within 60 "idle memory goes to swap" swapped_is app '> 170'
check "and no hot memory" swapped_is app '< 177.5'
within 30 "idle huge pages go too" swapped_is huge '> 70'
within 30 "a group with memory.swap.max gets up to four fifths of it" swapped_is capped '> 28'
check "and no more" swapped_is capped '<= 32'
within 10 "the metric has the size" metric_is 'group_swapped_bytes.*"app"' '> 170 * 2^20'
check "the saving is net of the copies" metric_is 'group_swap_saved_bytes.*"app"' "< 0.85 * $(metric 'group_swapped_bytes.*"app"')"
check "a program that uses all of its memory loses none" swapped_is busy '== 0'
check "observe sends nothing" swapped_is watched '== 0'
within 30 "and says what could go" status_says '^watched: up to 4[0-9].* MiB is idle enough'
check "status names the limit" status_says '^capped: nothing is being swapped: its memory.swap.max'
check "a fault has been timed" not grep -q guess status.txt
cat status.txt

tierd restore huge
check "restore brings it all back" swapped_is huge '== 0'

kill -USR1 "${workload_pids[app]}"
within 10 "a shift onto swapped memory is felt" metric_is 'group_swap_stall_ratio.*"app"' '> 0.005'
within 10 "and the stalls end" metric_is 'group_swap_stall_ratio.*"app"' '< 0.005'

kill -KILL "$tierd_pid"
wait "$tierd_pid" || true
mkdir "$(cgroup_dir unswapped)"
echo 0 >"$(cgroup_dir unswapped)/memory.swap.max"
wrapper='exec_in unswapped' start_tierd --config tierd.yaml
[[ $SWAP != zram ]] || within 10 "where tierd itself may not swap, status says so" status_says '^app: the time of a fault from swap is a guess'
swapoff "$swap_device"
within 10 "after swapoff, status says that there is none" status_says '^app: nothing is being swapped: this host has no swap'
for name in app huge capped watched busy; do
	stop_workload $name
done
stop_tierd
