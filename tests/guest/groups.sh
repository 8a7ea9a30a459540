# shellcheck shell=bash
# Policy files: AMP's three synthetic workloads at once, reloads, and a protected minimum.
# soak: --kernel 6.12
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

near() {
	local mib
	mib=$(mib_on "$1" 0)
	((mib * 100 >= $2 * 95 && mib * 100 <= $2 * 105))
}

has_chosen() {
	metric_is "amp_choice.choice=.$2.,group=.$1." '== 1'
}

have_settled() {
	http /metrics >choices.txt
	[[ $(grep -cE '^tierd_amp_choice.*(lru.*strided|lfu.*frequent|random.*uniform).* 1.0$' choices.txt) == 3 ]]
}

stay_settled() {
	for _ in 1 2 3 4 5; do
		have_settled || return
		sleep 1
	done
}

insmod "$TIERD_MODULE"
mkdir -p conf.d
echo "$emulated_budget" >tierd.yaml
for pattern in strided frequent uniform; do
	printf 'name: %s\ncgroup: /amp/%s\npolicy: amp\nfast-limit: 50%%\nparams: {epoch: 1s}\n' \
		"$pattern" "$pattern" >"conf.d/$pattern.yaml"
done
printf 'name: rest\ncgroup: /amp\npolicy: observe\n' >conf.d/rest.yaml
start_tierd --config tierd.yaml
echo "ok - ready before any cgroup exists"
for pattern in strided frequent uniform; do
	cgroup=amp/$pattern start_workload "$pattern" --pattern "$pattern" --size 256 --rate 200000
done
within 90 "AMP settles on LRU, LFU and Random" stay_settled
for pattern in strided frequent uniform; do
	within 20 "$pattern is within 5% of its fast-limit" near "$pattern" 128
done
check "status explains the overlap" grep -q "rest: overlaps group 'uniform'" <(tierd status)

sed -i 's/50%/64 MiB/' conf.d/uniform.yaml
check "tierd reload succeeds under load" tierd reload
check "an unchanged group keeps what it learned" has_chosen frequent lfu
within 20 "the new limit holds" near uniform 64
echo 'fast-limt: 1G' >>conf.d/uniform.yaml
check "a bad file is refused with its line" grep -q "uniform.yaml:6: .*did you mean 'fast-limit'" <(tierd reload 2>&1)
check "the old config stays" near uniform 64
check "and a metric says so" metric_is config_valid '== 0'
for pattern in strided frequent uniform; do
	stop_workload "$pattern"
done

rm conf.d/*
cat >conf.d/rivals.yaml <<YAML
groups:
  - {name: quiet, cgroup: /quiet, fast-min: 300MiB, weight: 1}
  - {name: greedy, cgroup: /greedy, weight: 1000}
YAML
start_workload quiet --size 400 --hot 8 --hot-share 1 --rate 1000
start_workload greedy --size 1000 --hot 900 --hot-share 1
check "the quiet group starts in fast memory" near quiet 400
kill -HUP "$tierd_pid"
within 60 "after SIGHUP the greedy group takes what is above the minimum" near quiet 300
sleep 8
check "and no more" near quiet 300
check "removed groups leave the metrics" metric_is 'group_policy' '== 2'
stop_tierd
stop_workload quiet
stop_workload greedy
