# shellcheck shell=bash
# For the suites that need no guest. Each prints Markdown.
# shellcheck source=tables.sh
source "$(dirname "${BASH_SOURCE[0]}")/tables.sh"

shopt -s nullglob
traces=("$project"/../shared/data/traces/*)
((${#traces[@]})) || echo "The public traces are not in ../shared/data/traces; their rows are skipped." >&2

# row LABEL JQ_CELLS SIMULATE_OPTION...: the filter sees the list of results.
row() {
	tierd simulate --json "${@:3}" | jq -r --arg name "$1" "$statistics"' [$name, (.results | '"$2"')] | cells'
}

name_of() {
	basename "$1" | sed -E 's/(\.tar)?\.(gz|trace)$//'
}

run_java() {
	(cd "$project" && mvn --batch-mode --quiet -DskipTests package >&2)
	java -cp "$project/daemon/target/classes:$project/daemon/target/test-classes:$(<"$project/daemon/target/test-classpath")" "$@"
}

# over_seeds POLICIES OPTIONS WORKLOAD...: a list of each policy's results over five seeds, each with its
# workload's name, its seed, and its time and slow share. Time is relative to first-touch.
over_seeds() {
	local workload seed
	for workload in "${@:3}"; do
		for seed in 1 2 3 4 5; do
			# shellcheck disable=SC2086 # A list of options.
			tierd simulate --json --workload "$workload" --seed "$seed" --policy "first-touch,$1" $2 |
				jq -c --arg workload "${workload%%:*}" --argjson seed "$seed" '.results | .[0].accessTimeNs as $base
					| .[1:] | map(. + {$workload, $seed, time: (.accessTimeNs / $base), slow: (1 - .fastHitShare)})'
		done
	done | jq -cs transpose
}

joined() {
	(IFS=, && echo "$*")
}
