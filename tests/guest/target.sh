# shellcheck shell=bash
# The gauge against the workload's own score and the meter, and slow-access-target.
# guest: --kernel 6.12 --meter on --clock 1 --append clearcpuid=cx16
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

# agrees SHARE POINTS: whether a share is that near to what the workload reports.
agrees() {
	reports app "(.served[0] - $1 | fabs) < $2 / 100"
}

gauge_agrees() {
	agrees "$(metric group_fast_access_ratio)" 5
}

meter_agrees() {
	read_meter >/dev/null
	sleep 2
	agrees "$(read_meter | tee -a misses.txt | awk '{ print $1 / ($1 + $2) }')" 5
}

is_at_its_limit() {
	(($(mib_on app 0) <= 42)) && reports app '.served[0] < 0.7'
}

holds_little() {
	(($(mib_on app 0) < 96)) && reports app '.served[0] > 0.94'
}

configure() {
	echo "groups: [{name: app, cgroup: /app, $1}]" >tierd.yaml
}

insmod "$TIERD_MODULE"
wrapper='taskset -c 0' start_workload app --thp off --size 400 --hot 64 --hot-at 0 --rate 1000000
configure 'fast-limit: 40M'
start_tierd --config tierd.yaml
within 60 "a limit leaves part of the hot set slow" is_at_its_limit
within 60 "the gauge is within 5 points" gauge_agrees
start_meter
within 20 "so is the meter" meter_agrees
check "tierd's own memory is in the slow node" \
	test "$(grep -o ' N0=[0-9]*' "/proc/$tierd_pid/numa_maps" | awk -F= '{ n += $2 } END { print n + 0 }')" -lt 4096

configure 'slow-access-target: 5%'
kill -HUP "$tierd_pid"
within 90 "a target of 5% is met on little more than the hot set" holds_little
check "status shows the DRAM saved" metric_is group_saved_bytes '> 3e8'
check "and the memory needed" metric_is group_fast_needed_bytes '> 4e7'
stop_tierd
stop_workload app
