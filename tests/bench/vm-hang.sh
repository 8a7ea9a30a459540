# shellcheck shell=bash
# vm-hang.sh none|no-flush|flush SECONDS: whether a nested VM outlasts being interrupted, and by whom.
# With none there is no tierd and no module, and a thread of the VM's own sends the interrupts.
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

load_module kvm_amd
options=(--guest --size 300 --hot 32 --pattern scattered --hot-share 0.9 --rate 1000)
[[ $1 != none ]] || options+=(--flushes)
wrapper='taskset -c 0' start_workload vm "${options[@]}"
if [[ $1 != none ]]; then
	insmod "$TIERD_MODULE"
	echo "{cpu-budget: 100%, tlb-flush: $([[ $1 == flush ]] && echo true || echo false)}" >tierd.yaml
	wrapper='taskset -c 1' start_tierd --config tierd.yaml --cgroup /vm --policy observe
fi
sleep "$2" &
wait -n $! "${workload_pids[vm]}"
grep -E 'CAL|TLB' /proc/interrupts
stop_workload vm
