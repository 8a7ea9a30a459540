# shellcheck shell=bash
# One run in a metered guest: case.sh CONTENDER PROGRAM SEED. Writes result.json.
# shellcheck source=../../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=../contenders.sh
source "$PROJECT/tests/bench/contenders.sh"
contender=$1 program=$2 seed=$3
# shellcheck source=programs.sh
source "$PROJECT/tests/bench/programs/programs.sh"

seconds=${BENCH_SECONDS:-60}
taskset -p 2 $$ >/dev/null

# An idle neighbour fills the fast node, the program loads, and the contender is let loose. Or the
# contender is at work first, and the program starts in the little room that the neighbour has left.
case $program in
redis-large | rocksdb | java) neighbour_mib=800 late=true ;;
*) neighbour_mib=900 late=false ;;
esac
group=''
[[ $program != mixed ]] || cgroup=host/idle group='{name: host, cgroup: /host/*, split: true}'
before_filling "$contender"
prepare "$contender"
pages_before=$(vmstat pgmigrate_success)
start_idle_neighbour "${NEIGHBOUR_MIB:-$neighbour_mib}"
! $late || unleash "$contender"
"start_$program"
echo "set up in $SECONDS s"

start_meter
$late || unleash "$contender" "$group"
for ((second = 0; second < seconds; second++)); do
	pause 1
	read_meter
done >misses.txt
pages=$(($(vmstat pgmigrate_success) - pages_before))
cat /proc/vmstat /proc/zoneinfo /sys/fs/cgroup/*/memory.numa_stat >kernel.txt
gauge=null
if [[ -n $tierd_pid ]]; then
	http /metrics >metrics.txt
	gauge=$(awk '/^tierd_group_fast_access_ratio.*"app"/ { gauge = $NF } END { print gauge == "" ? "null" : gauge }' metrics.txt)
fi
jq -cRs --argjson mib $((pages / 256)) --argjson gauge "$gauge" \
	'{misses: (split("\n")[:-1] | map(split(" ") | map(tonumber))), movedMiB: $mib, gauge: $gauge}' misses.txt >result.json
