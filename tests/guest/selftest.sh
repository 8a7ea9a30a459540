# shellcheck shell=bash
# measure, selftest and doctor, and the sampler on the one event that needs no PMU.
# soak: --kernel 6.12
# soak: --kernel 6.12 --append pti=on --append TRACKER=damon
# soak: --kernel debug --append TRACKER=idle-page
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

# has_result FILE CHECK RESULT
has_result() {
	jq -e --arg name "$2" --arg result "$3" '.checks | any(.name == $name and .result == $result)' "$1" >/dev/null
}

selftest() {
	tierd selftest --json "${@:2}" >"$1"
}

# DAMON flushes no TLB, so in the emulator it sees nothing without pti.
if [[ -n ${TRACKER:-} ]]; then
	# As on Ubuntu. It leaves terabytes between Java's mappings, in which DAMON must not search.
	echo 32 >/proc/sys/vm/mmap_rnd_bits
	check "selftest passes with no module" selftest self.json
	check "by $TRACKER" has_result self.json "$TRACKER" passed
	check "it leaves no kdamond" not grep -qsx 1 /sys/kernel/mm/damon/admin/kdamonds/nr_kdamonds
	exit
fi

insmod "$TIERD_MODULE"
export TIERD_JAVA_OPTS=-Dtierd.sample-event=page-faults
check "selftest passes" selftest self.json --tracker module
jq -r '.checks[] | "# \(.name): \(.result): \(.detail)"' self.json
for name in module 'sampler page-faults' 'move 0 to 1' 'move 0 to 1, huge pages'; do
	check "$name passes" has_result self.json "$name" passed
done
check "and so does procfs" selftest procfs.json --tracker procfs

# The emulator's TLB holds the whole buffer, so without a flush no accessed bit is set again.
echo 'tlb-flush: false' >blind.yaml
check "with a blind module it fails" not selftest blind.json --tracker module --config blind.yaml
check "and names the module" has_result blind.json module failed
tierd doctor --config blind.yaml >doctor.txt || true
check "doctor finds it too" grep -q '^module *warn *it does not work' doctor.txt

tierd measure --json >measure.json
check "measure gives both nodes" jq -e '[.paths[] | select(.latencyNs > 0 and .readBytesPerSecond > 0) | .node] == [0, 1]' measure.json
check "and says that they are alike" grep -q 'measure alike' measure.json

start_tierd --cgroup /app
within 20 "the daemon's sampler passes its check" metric_is 'hardware_sampling ' '== 1'
check "the daemon has measured both latencies" test "$(http /metrics | grep -c '^tierd_node_latency_seconds{from="0"')" = 2

# Each process faults 50,000 times in a burst, and exits.
burst() {
	(exec_in app "$PROJECT/build/workload" --size 200 --hot 8 --thp off --seconds 1 >/dev/null)
}
reports_loss() {
	burst
	tierd status | grep -q 'hardware samples are not counted.*some were lost'
}
within 30 "lost samples are reported" reports_loss
has_wrapped() {
	burst
	metric_is hardware_samples_total '> 12000'
}
within 60 "the rings, of 2,730 samples each, have wrapped round" has_wrapped
within 20 "after the bursts, samples are counted again" metric_is 'hardware_sampling ' '== 1'
stop_tierd
