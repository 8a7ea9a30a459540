# shellcheck shell=bash
# The rendered chart under runc, beside containers in a kubelet's cgroups, scraped by a real Prometheus.
# soak: --kernel 6.12 --append pti=on
# package-guest: --kernel 6.12 --append pti=on --append IMAGE=build/image
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=../lab/containers.sh
source "$PROJECT/tests/lab/containers.sh"

answers() {
	curl --noproxy '*' -sf http://127.0.0.1:9090/api/v1/query --data-urlencode "query=$1" |
		jq -e '.data.result | length > 0' >/dev/null
}

burstable=kubepods.slice/kubepods-burstable.slice/kubepods-burstable-pod
pod guaranteed kubepods.slice/kubepods-pod1.slice/cri-containerd-a.scope 'numactl --preferred 1'
pod systemd "${burstable}2.slice/cri-containerd-b.scope" ''
pod cgroupfs kubepods/burstable/pod3/c ''
pod batch kubepods/besteffort/pod4/d ''

echo '{global: {scrape_interval: 5s}, scrape_configs: [{job_name: tierd, static_configs: [{targets: ["127.0.0.1:9464"]}]}]}' >prometheus.yaml
prometheus --config.file prometheus.yaml --web.listen-address 127.0.0.1:9090 --storage.tsdb.path /run/tsdb 2>prometheus.txt &
start_pod pod.json
check "it has only the chart's capabilities" grep -q 'CapEff:.0*a80002$' "/proc/$(runc state tierd | jq .pid)/status"
within 90 "and tracks through DAMON" metric_is 'tracker_active.*damon' '== 1'
within 90 "the guaranteed pod's hot set is promoted" reports guaranteed '.served[0] >= 0.9'
for name in systemd cgroupfs; do
	within 30 "the burstable pod under the $name driver is held to its limit" reports "$name" '.resident[0] < 0.55'
done
within 30 "each is a group of its own" metric_is 'group_processes.*burstable:' '== 2'
within 30 "and shows its pod's name" metric_is 'group_info.*namespace="shop".*pod="web-0"' '== 1'
echo -e '\n---\n{name: later, cgroup: /later, slow-access-target: 1%}' >>/run/config/tierd.yaml
within 240 "a changed ConfigMap is reloaded" metric_is 'group_policy.*later' '== 1'
within 120 "TensorFlow loads on a read-only root" metric_is learner_up '== 1'

check "promtool accepts the metrics" promtool check metrics < <(http /metrics)
# DAMON gives no rates, so the gauge is absent; tests/guest/target.sh scrapes it.
# The pod is given no API server; ApiPodsTest covers the watch.
gauged='fast_access_ratio\|fast_needed_bytes\|swappable_bytes\|pod_watch_up'
# shellcheck disable=SC2016 # These are Grafana's variables.
while read -r query; do
	wait_for 60 answers "$query" || fail "no data for $query"
done < <(jq -r '.. | .expr? // empty' "$PROJECT/helm/tierd/files/dashboard.json" | sed "s/$gauged/cold_bytes/" | sed 's/$instance\|$group/.*/g; s/$__rate_interval/1m/')
echo "ok - every dashboard query returns data"
while read -r name; do
	wait_for 60 answers "$name" || fail "the alerts use $name, which was not scraped"
done < <(grep -o 'tierd_[a-z_]*' "$PROJECT/helm/tierd/files/alerts.yaml" | grep -v "$gauged" | sort -u)
echo "ok - so does every metric that the alerts use"
stop_tierd
stop_workload guaranteed
