# shellcheck shell=bash
# In the guest: savings.sh PATTERN SEED. Three groups that all fit in the fast node, each with a target of its own.
# The hot set of moving jumps once, half way through.
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

targets=(1 5 20) seconds=80
taskset -p 2 $$ >/dev/null
insmod "$TIERD_MODULE"
printf '%s\n' "$emulated_budget" 'groups: []' >tierd.yaml
start_tierd --config tierd.yaml
printf '%s\n' "$emulated_budget" 'groups:' >tierd.yaml
for target in "${targets[@]}"; do
	wrapper='taskset -c 0' start_workload "t$target" --pattern "$1" --seed "$2" --size 256 --hot 32 --period 9999 \
		--chunk 1024 --thp off --rate 300000
	echo "- {name: t$target, cgroup: /t$target, slow-access-target: $target%}" >>tierd.yaml
done
kill -HUP "$tierd_pid"
pause $((seconds / 2))
[[ $1 != moving ]] || kill -USR1 "${workload_pids[@]}"
pause $((seconds / 2 - 20))
for _ in 1 2 3 4; do
	pause 5
	http /metrics
done >metrics.txt
for target in "${targets[@]}"; do
	cp "t$target.json" "t$target.kept"
done
for target in "${targets[@]}"; do
	gauge=$(awk "/^tierd_group_fast_access_ratio.*\"t$target\"/ { sum += \$NF; count++ } END { print sum / count }" metrics.txt)
	jq -cs --argjson target "$target" --argjson gauge "$gauge" \
		'{$target, $gauge, slow: (1 - (.[-20:] | map(.served[0]) | add / length)), fastMiB: map(.resident[0] * 256)}' "t$target.kept"
done >partial.jsonl
mv partial.jsonl result.jsonl
