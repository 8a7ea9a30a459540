# shellcheck shell=bash
# What every suite needs to repeat its runs and print them as Markdown.
set -euo pipefail

project=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
PATH=$project/bin:$PATH

# unfinished_runs DIRECTORY FILE: the numbers, up to $RUNS, for which DIRECTORY/NUMBER/FILE has not been written.
unfinished_runs() {
	local run
	for run in $(seq "${RUNS:-3}"); do
		[[ -s $1/$run/$2 ]] || echo "$run"
	done
}

# heading COLUMN...
heading() {
	printf '\n|'
	printf ' %s |' "$@"
	printf '\n|'
	printf -- '---|%.0s' "$@"
	echo
}

# shellcheck disable=SC2016,SC2034 # These are jq's variables, and the suites use this one.
statistics='
	def mean: add / length;
	def geometric: map(log) | mean | exp;
	def digits($n): . * pow(10; $n) | round / pow(10; $n);
	def cells: "| \(map(tostring) | join(" | ")) |";'
