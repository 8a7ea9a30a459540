# shellcheck shell=bash
# guest: --cgroup v1 --kernel 6.1
# soak: --cgroup hybrid
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

insmod "$TIERD_MODULE"
cgroup=system.slice/app-1.service/worker wrapper='numactl --preferred 1' start_workload app --size 128 --hot 32
start_tierd --cgroup "$(cgroup_dir 'system.slice/app-*.service')/"
within 60 "a glob finds a descendant's process on a $LAB_CGROUP host" reports app '.served[0] >= 0.9'
stop_tierd
stop_workload app
