# shellcheck shell=bash
# The guest's half of suites/agreement. The shares are means over the same 40 s from a cold start.
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

insmod "$TIERD_MODULE"
echo 'cpu-budget: 20%' >empty.yaml
printf '| workload | policy | guest | simulator, from the recording |\n|---|---|---|---|\n'
for case in 'hot 0.9 off auto' 'uniform 1 on auto' 'hot 1 on lru'; do
	read -r pattern share thp policy <<<"$case"
	cp empty.yaml tierd.yaml
	start_workload app --pattern "$pattern" --hot-share "$share" --thp "$thp"
	rm -f app.rec
	tierd record --cgroup /app --duration 40s -o app.rec &>record.log
	start_tierd --config tierd.yaml
	ratio=$(tail -n 1 app.json | jq '.resident[0]')
	before=$(wc -l <app.json)
	echo "groups: [{name: app, cgroup: /app, policy: $policy}]" >>tierd.yaml
	kill -HUP "$tierd_pid"
	sleep 40
	guest=$(tail -n "+$((before + 1))" app.json | jq -s 'map(.served[0]) | add / length')
	{ stop_tierd && stop_workload app; } >>checks.log
	# The guest copies about this fast, up and down together.
	simulated=$(tierd simulate --trace app.rec --policy "$policy" --fast-ratio "$ratio" --migration-rate 100MiB/s --json 2>>record.log |
		jq '.results[0].fastHitShare')
	printf '| %s, THP %s | %s | %.3f | %.3f |\n' "$pattern" "$thp" "$policy" "$guest" "$simulated"
done
