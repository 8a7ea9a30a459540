# shellcheck shell=bash
# In the guest: latency.sh CONTENDER SEED. Redis and its client, which asks for one key at a time, share a CPU.
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=contenders.sh
source "$PROJECT/tests/bench/contenders.sh"
contender=$1 seed=$2
# shellcheck source=programs/programs.sh
source "$PROJECT/tests/bench/programs/programs.sh"

# follow SECONDS STARTED: adds to each of the client's lines the pages that were migrated meanwhile.
follow() {
	local line second before=$pages key value
	for ((second = 0; second < $1; second++)); do
		until read -r -u 3 line; do pause 0.1; done
		while read -r key value && [[ $key != pgmigrate_success ]]; do :; done </proc/vmstat
		pages=$value
		echo "${line%\}},\"pages\":$((pages - before)),\"started\":$2}"
		before=$pages
	done
}

taskset -p 2 $$ >/dev/null
before_filling "$contender"
prepare "$contender"
start_idle_neighbour 900
client='taskset -c 0' start_redis 150000 1000 1
pages=$(vmstat pgmigrate_success)
exec 3<redis.json
while read -r -u 3; do :; done
follow 4 false >partial.jsonl
unleash "$contender"
follow 24 true >>partial.jsonl
mv partial.jsonl seconds.jsonl
