# shellcheck shell=bash
# The packages' life under systemd, with the checkout's program hidden: from release 0.1.0 through an
# upgrade, new kernels and a purge.
# package-guest: --init systemd --timeout 1200
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=../lab/packages.sh
source "$PROJECT/tests/lab/packages.sh"

redis_is_demoted() {
	(($(mib_on redis 0) < 40 && $(mib_on redis 1) > 100))
}

is_built_for() {
	[[ $(dkms status tierd -k "$1" 2>/dev/null) == tierd/0.2.0*installed* ]]
}

check "release 0.1.0 installs" dpkg -i "$PROJECT"/build/released/tierd_0.1.0_amd64.deb
start_redis 10000
digest=$(redis-cli -p 7000 debug digest-value key:{1..500})
printf 'name: redis\ncgroup: /system.slice/redis*.service\npolicy: idt\nfast-limit: 32MiB\n' >/etc/tierd/conf.d/redis.yaml
echo 'cpu-budget: 20%' >>/etc/tierd/tierd.yaml
cp "$PROJECT/agent-rl/src/test/resources/idt-v1.ckpt" /var/lib/tierd/idt.ckpt

# As from DKMS 3.0.13, whose script builds nothing for a module without AUTOINSTALL.
printf '#!/bin/sh\n' >/usr/lib/dkms/common.postinst
check "the upgrade installs" dpkg -i "$packages"/tierd{-dkms,,-learn}_*.deb
check "and keeps the edited config" grep -q '^cpu-budget' /etc/tierd/tierd.yaml
check "the old module is gone" not grep 0.1.0 <(dkms status tierd 2>/dev/null)
check "the new one is loaded" grep -qx 0.2.0 /sys/module/tierd/version
within 120 "the agent resumes from the checkpoint of 0.1.0" metric_is learner_training_steps_total '> 0'
check "it tracks through the module" metric_is 'tracker_active.*module' '== 1'
within 90 "Redis is held to its limit" redis_is_demoted
check "its data is intact" test "$digest" = "$(redis-cli -p 7000 debug digest-value key:{1..500})"
check "the watchdog has been fed throughout" test "$(systemctl show -P NRestarts tierd)" = 0
systemctl stop tierd

# A kernel package runs these hooks, and fails if they do.
add_headers 6.1
other=$(<"$PROJECT/build/kernels/6.1/release")
hooks=(run-parts --exit-on-error --regex '^(dkms|tierd)$' "--arg=$other")
cp /usr/src/tierd-0.2.0/cache.c /run/cache.c
echo '#error broken' >/usr/src/tierd-0.2.0/cache.c
check "a kernel for which the module does not build still installs" "${hooks[@]}" /etc/kernel/postinst.d
check "and has none" not is_built_for "$other"
cp /run/cache.c /usr/src/tierd-0.2.0/cache.c
check "a kernel's headers install" "${hooks[@]}" /etc/kernel/header_postinst.d
check "and the module is built for it" is_built_for "$other"

check "purge succeeds" dpkg -P tierd tierd-dkms tierd-learn
check "and leaves only the operator's own file" test "$(find /etc/tierd /var/lib/tierd /usr/lib/tierd* /usr/src/tierd* \
	/var/lib/dkms/tierd /etc/kernel/*/tierd /dev/tierd ! -type d 2>/dev/null)" = /etc/tierd/conf.d/redis.yaml
