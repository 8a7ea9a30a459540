# shellcheck shell=bash
# Workloads that change their mappings, and check their memory, while tierd moves it down and up.
# guest: --kernel 6.12
# soak: --kernel 6.1 --append SEED=2
# soak: --kernel 6.12 --append SEED=3 --append TRACKER=damon
# soak: --kernel 6.1 --append SEED=4 --append TRACKER=procfs
# soak: --kernel debug --append SEED=5 --append TOO_QUICK=exec,mremap
# soak: --kernel debug --append SEED=6 --append TRACKER=idle-page --append TOO_QUICK=exec,mremap
# shellcheck source=../lab/hostile.sh
source "$PROJECT/tests/lab/hostile.sh"

limit_fast_memory() {
	printf 'tracker: %s\ncpu-budget: 50%%\ngroups:\n%s\n' "${TRACKER:-module}" "$(hostile_groups "$1")" >tierd.yaml
}

insmod "$TIERD_MODULE"
start_scenarios
limit_fast_memory 0
start_tierd --config tierd.yaml
movable=("${scenarios[@]}") lasting=(mremap mlock pinned mbind sparse)
if [[ ${TRACKER:-} == procfs ]]; then
	# Two processes keep reading each of these, and procfs cannot tell which pages.
	mapfile -t movable < <(printf '%s\n' "${scenarios[@]}" | grep -vxE 'shared|file')
	for name in shared file; do
		within 60 "$name is kept from demotion" metric_is "refused_bytes_total.*unseen_use.*s:/hostile/$name" '> 8e6'
	done
else
	lasting+=(shared file)
fi
within 120 "memory of every scenario is demoted" have_moved demote "${movable[@]}"
limit_fast_memory 100%
kill -HUP "$tierd_pid"
# The others keep replacing their pages, and new ones start in fast memory.
within 120 "the lasting ones are promoted again" have_moved promote "${lasting[@]}"
stop_scenarios
stop_tierd
