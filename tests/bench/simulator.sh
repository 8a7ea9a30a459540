# shellcheck shell=bash
# For the suites that need no guest. Each prints Markdown.
set -euo pipefail

project=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
PATH=$project/bin:$PATH
shopt -s nullglob
traces=("$project"/../shared/data/traces/*)
((${#traces[@]})) || echo "The public traces are not in ../shared/data/traces; their rows are skipped." >&2

# heading COLUMN...
heading() {
	printf '\n|'
	printf ' %s |' "$@"
	printf '\n|'
	printf -- '---|%.0s' "$@"
	echo
}

# row LABEL JQ_CELLS SIMULATE_OPTION...: the filter sees the list of results.
row() {
	tierd simulate --json "${@:3}" | jq -r --arg name "$1" '
		def digits($n): . * pow(10; $n) | round / pow(10; $n);
		"| \($name) | \([.results | '"$2"' | tostring] | join(" | ")) |"'
}

name_of() {
	basename "$1" | sed -E 's/(\.tar)?\.(gz|trace)$//'
}

run_java() {
	(cd "$project" && mvn --batch-mode --quiet -DskipTests package >&2)
	java -cp "$project/daemon/target/classes:$project/daemon/target/test-classes:$(<"$project/daemon/target/test-classpath")" "$@"
}
