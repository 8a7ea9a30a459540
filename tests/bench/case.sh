# shellcheck shell=bash
# One run in the guest: case.sh CONTENDER WORKLOAD THP SEED. Writes result.json.
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=contenders.sh
source "$PROJECT/tests/bench/contenders.sh"

contender=$1 workload=$2 thp=$3 seed=$4
seconds=60 rest_seconds=15
# Unpaced: the kernel's tiering scans in proportion to a task's run time.
options=(--thp "$thp" --seed "$seed" --rate 1e9)

# All CPU time in the guest but the workload's own user time.
overhead() {
	awk 'NR == 1 { busy = $2 + $3 + $4 + $7 + $8 } NR != FNR { print (busy - $14) / 100 }' \
		/proc/stat "/proc/${workload_pids[app]}/stat"
}

[[ $thp == on ]] || echo never >/sys/kernel/mm/transparent_hugepage/enabled
before_filling "$contender"
prepare "$contender"
[[ ! -d /sys/devices/system/node/node3 ]] || wrapper='taskset -c 0'
case $workload in
vm) load_module kvm_amd && start_workload app --guest "${options[@]}" --rate 50000 ;;
vm-limited) load_module kvm_amd && start_workload app --guest --hot-at 0 "${options[@]}" --rate 50000 ;;
vm-scattered) load_module kvm_amd && start_workload app --guest --pattern scattered "${options[@]}" --rate 50000 ;;
segment) start_workload app --sharers 4 "${options[@]}" --rate 50000 ;;
file) mount_disk /mnt 2G && truncate -s 1434M /mnt/data && start_workload app --file /mnt/data "${options[@]}" ;;
eighth) start_workload app --pattern scattered --hot 179 "${options[@]}" ;;
scan) start_workload app --pattern scan --hot-share 0.8 "${options[@]}" ;;
moving-slowly) seconds=120 && start_workload app --pattern moving --period 40 "${options[@]}" ;;
sliding) start_workload app --pattern sliding --hot 64 "${options[@]}" ;;
*) start_workload app --pattern "$workload" "${options[@]}" ;;
esac

before=$(wc -l <app.json) pages=$(vmstat pgmigrate_success) cpu=$(overhead)
unleash "$contender"
sleep $((seconds - rest_seconds))
own=$(own_cpu)
sleep "$rest_seconds"
tail -n "+$((before + 1))" app.json | jq -cs \
	--argjson mib $((($(vmstat pgmigrate_success) - pages) / 256)) \
	--argjson cpu "[$cpu, $(overhead)]" --argjson own "[$own, $(own_cpu)]" --argjson rest "$rest_seconds" \
	'{shares: map(.served[0]), accesses: (map(.accesses) | add), movedMiB: $mib, cpuSeconds: ($cpu[1] - $cpu[0]), restCpu: (($own[1] - $own[0]) / $rest)}' \
	>result.json
[[ -z $tierd_pid ]] || http /metrics >metrics.txt
