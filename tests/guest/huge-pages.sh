# shellcheck shell=bash
# Transparent huge pages are split only if they are stuck in slow memory and partly hot.
# soak: --kernel 6.12
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

# huge_mib_is NAME AWK_COMPARISON
huge_mib_is() {
	awk "/^AnonHugePages/ { print \$2 / 1024 >\"huge.txt\"; exit !(\$2 / 1024 $2) }" "/proc/${workload_pids[$1]}/smaps_rollup"
}

insmod "$TIERD_MODULE"
echo 'groups: [{name: app, cgroup: /app}, {name: barred, cgroup: /barred, params: {split-huge-pages: false}}]' >tierd.yaml
echo "$emulated_budget" >>tierd.yaml
start_tierd --config tierd.yaml

start_workload app --pattern scattered --hot 179
within 90 "with an eighth of each page hot, 90% of accesses are fast" reports app '.served[0] >= 0.9'
# The slow node must take 600 MiB, which are the cold seven eighths of 690 MiB.
check "pages that fit in the fast node stay whole" huge_mib_is app '> 600'
stop_workload app

before=$(vmstat thp_split_page)
echo "# $before pages have been split, $(vmstat thp_migration_split) of them by the kernel as they moved"
start_workload app
within 60 "a wholly hot block is promoted" reports app '.served[0] >= 0.9'
sleep 10
check "and neither it nor the cold pages are split" test "$(vmstat thp_split_page)" = "$before"
stop_workload app

cgroup=barred start_workload app --pattern scattered --hot 179
sleep 20
check "the parameter turns splitting off" test "$(vmstat thp_split_page)" = "$before"
stop_workload app

# As a new group, since the last has learned from other memory.
sed -i 's/name: app/name: even/' tierd.yaml
kill -HUP "$tierd_pid"
start_workload app --pattern uniform
has_sampled() {
	(($(vmstat thp_split_page) > before))
}
within 60 "evenly used pages that do not fit are sampled" has_sampled
within 30 "the sample is made whole again" huge_mib_is app '>= 1434'
check "and no more are split" test $(($(vmstat thp_split_page) - before)) -le 16
stop_workload app
stop_tierd
