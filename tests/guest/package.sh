# shellcheck shell=bash
# The package's life under systemd, from install to purge, with the checkout's program hidden.
# package-guest: --init systemd --timeout 1200
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

PATH=${PATH#*:}
hash -r
mount -t tmpfs hidden "$PROJECT/build/dist"
kernel=$(dirname "$(dirname "$TIERD_MODULE")")
mkdir -p "/lib/modules/$(uname -r)"
ln -s "$kernel/headers" "/lib/modules/$(uname -r)/build"
rm -f /usr/sbin/policy-rc.d /var/lib/man-db/auto-update

trap 'journalctl -u tierd >tierd.log' EXIT

redis_is_demoted() {
	(($(mib_on redis 0) < 40 && $(mib_on redis 1) > 100))
}

check "the package installs" dpkg -i "$PROJECT"/build/test-packages/tierd_1_amd64.deb
check "DKMS built the module" grep installed <(dkms status tierd 2>/dev/null)
check "the service is up" systemctl is-active tierd
check "and tracks through the module" metric_is 'tracker_active.*module' '== 1'
check "a fresh install manages nothing" metric_is group_policy '== 0'
systemd-analyze security tierd | tail -n 1
check "its exposure is 3.0 or lower" systemd-analyze security --threshold 30 tierd >/dev/null

systemd-run --unit redis-lab -p User=nobody redis-server --bind 127.0.0.1 --port 7000 --save '' --enable-debug-command yes
wait_for 30 redis-cli -p 7000 debug populate 10000 key 16000
workload_pids[redis]=$(systemctl show -P MainPID redis-lab)
digest=$(redis-cli -p 7000 debug digest-value key:{1..500})
printf 'name: redis\ncgroup: /system.slice/redis*.service\npolicy: idt\nfast-limit: 32MiB\n' >/etc/tierd/conf.d/redis.yaml
echo 'cpu-budget: 20%' >>/etc/tierd/tierd.yaml
check "systemctl reload applies a drop-in" systemctl reload tierd
within 90 "Redis is held to its limit" redis_is_demoted
redis-benchmark -h 127.0.0.1 -p 7000 -c 1 -l -n 100000 -r 3000 -d 16000 -t set &>/dev/null &
within 240 "the sandboxed agent saves a checkpoint" test -s /var/lib/tierd/idt.ckpt
kill $!
check "Redis's data is intact" test "$digest" = "$(redis-cli -p 7000 debug digest-value key:{1..500})"
check "the watchdog has been fed throughout" test "$(systemctl show -P NRestarts tierd)" = 0

check "an upgrade installs" dpkg -i "$PROJECT"/build/test-packages/tierd_2_amd64.deb
check "and keeps the edited config" grep -q '^cpu-budget' /etc/tierd/tierd.yaml
within 120 "and what the agent had learned" metric_is learner_training_steps_total '> 0'
systemctl kill -s KILL tierd
sleep 2
within 90 "systemd restarts a killed daemon" http /readyz

check "purge succeeds" dpkg -P tierd
check "and leaves only the operator's own file" test "$(find /etc/tierd /var/lib/tierd /usr/lib/tierd /usr/src/tierd* /var/lib/dkms/tierd /dev/tierd ! -type d 2>/dev/null)" = /etc/tierd/conf.d/redis.yaml
