# shellcheck shell=bash
# guest: --kernel 6.12
# soak: --kernel 6.12 --append TRAIN=1
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

insmod "$TIERD_MODULE"
# Emulation makes a training step take seconds.
echo 'learning-budget: 100%' >tierd.yaml
start_tierd --config tierd.yaml
for policy in smarts transmigrator; do
	start_workload $policy
	check "$policy: the hot set starts in the slow node" reports $policy '.served[0] < 0.1'
	printf 'learning-budget: 100%%\ncpu-budget: 25%%\ngroups: [{name: %s, cgroup: /%s, policy: %s}]\n' $policy $policy $policy >tierd.yaml
	kill -HUP "$tierd_pid"
	within 60 "$policy: 80% of accesses are fast" reports $policy '.served[0] >= 0.8'
	[[ -z ${TRAIN:-} ]] || within 180 "$policy: its model trains and is saved" test -s "/var/lib/tierd/$policy-$policy.ckpt"
	stop_workload $policy
done
stop_tierd
