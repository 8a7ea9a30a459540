# shellcheck shell=bash
# procfs on a kernel that keeps no soft-dirty bits, as the checking kernel is built.
# soak: --kernel debug
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

echo 'tracker: procfs' >procfs.yaml
tierd doctor --config procfs.yaml >doctor.txt || true
check "doctor finds that procfs sees nothing" grep -q '^procfs *warn .*no soft-dirty bits' doctor.txt

start_workload writer --size 256 --hot 32 --writes 1 --thp off --rate 50000
tierd record --config procfs.yaml --pid "${workload_pids[writer]}" --duration 20s -o writer.rec 2>record.txt
stop_workload writer
check "record says so" grep -q 'warning: .*no soft-dirty bits' record.txt

unoptimised_tierd report writer.rec --policy static-best -o writer.html >report.txt
check "report suggests no size, and says why" grep 'no size is suggested, because' report.txt
check "nor does its page" not grep -q 'fast-limit:' writer.html
