# shellcheck shell=bash
# Workloads that change their mappings, and check their memory, while tierd keeps moving it.
# guest: --kernel 6.12
# soak: --kernel 6.1 --append SEED=2
# soak: --kernel 6.12 --append SEED=3 --append TRACKER=damon
# soak: --kernel 6.1 --append SEED=4 --append TRACKER=procfs
# shellcheck source=../lab/hostile.sh
source "$PROJECT/tests/lab/hostile.sh"

insmod "$TIERD_MODULE"
start_scenarios
cat >tierd.yaml <<YAML
tracker: ${TRACKER:-module}
cpu-budget: 50%
groups:
$(churning_groups)
YAML
start_tierd --config tierd.yaml
within 120 "memory of every scenario has moved" were_moved "${scenarios[@]}"
stop_scenarios
stop_tierd
