# shellcheck shell=bash
# vm-hang.sh none|kernel|no-flush|flush SECONDS: whether a nested VM outlasts being interrupted, and by whom.
# The first two have no tierd and no module. With none, a thread of the VM's own sends the interrupts.
# With kernel, DAMON also clears the VM's accessed bits, and migratepages moves it to and fro.
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=contenders.sh
source "$PROJECT/tests/bench/contenders.sh"

age_and_move() {
	echo 1 >$kdamonds/nr_kdamonds
	settings $kdamonds/0 contexts/nr_contexts=1 contexts/0/{operations=vaddr,targets/nr_targets=1,"targets/0/pid_target=$1"} \
		contexts/0/monitoring_attrs/nr_regions/min=1000 state=on
	while migratepages "$1" 0 1 && migratepages "$1" 1 0; do :; done
}

load_module kvm_amd
options=(--guest --size 300 --hot 32 --pattern scattered --hot-share 0.9 --rate 1000)
case $1 in
none) options+=(--flushes) ;;
kernel) options+=(--flushes --thp off) ;;
esac
wrapper='taskset -c 0' start_workload vm "${options[@]}"
case $1 in
kernel) age_and_move "${workload_pids[vm]}" & ;;
no-flush | flush)
	insmod "$TIERD_MODULE"
	echo "{cpu-budget: 100%, tlb-flush: $([[ $1 == flush ]] && echo true || echo false)}" >tierd.yaml
	wrapper='taskset -c 1' start_tierd --config tierd.yaml --cgroup /vm --policy observe
	;;
esac
sleep "$2" &
wait -n $! "${workload_pids[vm]}" || true
echo "after $SECONDS s:"
grep -E 'CAL|TLB' /proc/interrupts
grep pgmigrate_success /proc/vmstat
stop_workload vm
