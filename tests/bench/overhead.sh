# shellcheck shell=bash
# In the guest: overhead.sh RUNS. The machine's speed drifts by far more than tierd costs, so tierd
# is stopped and continued every half second. It then makes up for what fell due meanwhile.
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=contenders.sh
source "$PROJECT/tests/bench/contenders.sh"
# shellcheck source=programs/programs.sh
source "$PROJECT/tests/bench/programs/programs.sh"

# Sets $commands to Redis's count of them and $at to the time in microseconds, and starts no program.
count() {
	local line
	printf 'info stats\r\n' >&3
	while read -r -u 3 line && [[ $line != $'\r' ]]; do
		[[ $line != total_commands_processed:* ]] || commands=${line//[^0-9]/}
	done
	at=${EPOCHREALTIME/./}
}

# measure SIGNAL: sets $rate.
measure() {
	kill "-$1" "$tierd_pid"
	count
	local commands_before=$commands at_before=$at
	pause 0.5
	count
	rate=$(((commands - commands_before) * 1000000 / (at - at_before)))
}

taskset -p 2 $$ >/dev/null
client='taskset -c 0' start_redis-small &
prepare auto-cold
await redis.json reads
unleash auto
pause 10
exec 3<>/dev/tcp/127.0.0.1/7000
pairs=40
for run in $(seq "$1"); do
	cpu=$(own_cpu) rates=()
	for ((pair = 0; pair < pairs; pair++)); do
		measure STOP
		without=$rate
		measure CONT
		rates+=("[$without, $rate]")
	done
	echo "${rates[@]}" | jq -c --argjson run "$run" --argjson pairs $pairs --argjson cpu "[$cpu, $(own_cpu)]" \
		'{$run, without: .[0], with: .[1], cpu: (($cpu[1] - $cpu[0]) / $pairs)}'
done >pairs.jsonl
check "nearly all of Redis was fast" metric_is group_fast_access_ratio '> 0.95'
