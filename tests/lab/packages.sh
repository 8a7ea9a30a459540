# shellcheck shell=bash
# For guest tests of the installed packages: hides the checkout's program, and gives DKMS headers.
PATH=${PATH#*:}
hash -r
mount -t tmpfs hidden "$PROJECT/build/dist"
rm -f /usr/sbin/policy-rc.d /var/lib/man-db/auto-update
# shellcheck disable=SC2034 # For the tests.
packages=$PROJECT/build/test-packages
trap 'journalctl -u tierd >tierd.log' EXIT

# add_headers KERNEL
add_headers() {
	local modules
	modules=/lib/modules/$(<"$PROJECT/build/kernels/$1/release")
	mkdir -p "$modules"
	ln -s "$PROJECT/build/kernels/$1/headers" "$modules/build"
}

# tracks TRACKER: a hot set that starts slow is promoted, in a service that the one-line config finds.
tracks() {
	within 60 "the $1 tracker runs in the sandbox" metric_is "tracker_active.*$1" '== 1'
	: >app.json
	systemd-run --quiet --unit "app-$1" -p NUMAPolicy=preferred -p NUMAMask=1 -p StandardOutput=file:/out/app.json \
		"$PROJECT/build/workload" --thp off --size 48 --hot 8 --hot-share 1 --writes 1 --rate 30000
	wait_for 60 grep -q served app.json
	within 120 "and promotes a service's hot set" reports app '.served[0] >= 0.9'
	systemctl stop "app-$1"
}

# start_redis KEYS: as a service on port 7000, with values of 16 kB.
start_redis() {
	systemd-run --unit redis-lab -p User=nobody redis-server --bind 127.0.0.1 --port 7000 --save '' --enable-debug-command yes
	wait_for 30 redis-cli -p 7000 debug populate "$1" key 16000
	# shellcheck disable=SC2034,SC2154 # The array is that of helpers.sh.
	workload_pids[redis]=$(systemctl show -P MainPID redis-lab)
}

# restart_with [LINE...]: of the config.
# shellcheck disable=SC2120 # The lines are optional.
restart_with() {
	printf '%s\n' 'cpu-budget: 20%' "$@" >/etc/tierd/tierd.yaml
	systemctl restart tierd
}

kernel=${TIERD_MODULE%/module/*}
add_headers "${kernel##*/}"
