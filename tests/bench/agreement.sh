# shellcheck shell=bash
# The guest's half of suites/agreement: records each case, then runs its policy for as long.
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

insmod "$TIERD_MODULE"
rm -f ./*.rec cases.jsonl
for case in 'hot 0.9 off auto' 'scattered 0.9 on auto' 'hot 1 on lru'; do
	read -r pattern share thp policy <<<"$case"
	name=$pattern-thp-$thp
	echo 'cpu-budget: 20%' >tierd.yaml
	start_workload app --pattern "$pattern" --hot-share "$share" --thp "$thp"
	tierd record --cgroup /app --duration 40s -o "$name.rec"
	start_tierd --config tierd.yaml
	before=$(wc -l <app.json)
	echo "groups: [{name: app, cgroup: /app, policy: $policy}]" >>tierd.yaml
	kill -HUP "$tierd_pid"
	sleep 40
	tail -n "+$before" app.json | jq -cs --arg name "$name" --arg policy "$policy" '
		def mean: map(.served[0]) | add / length;
		{$name, $policy, ratio: .[0].resident[0], whole: (.[1:] | mean), settled: (.[-20:] | mean)}' >>cases.jsonl
	stop_tierd
	stop_workload app
done
