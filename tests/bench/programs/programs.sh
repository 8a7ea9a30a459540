# shellcheck shell=bash
# The benchmark's programs. Each start_NAME function runs one in cgroup $cgroup on the metered CPU,
# with its client on the other, and returns once it is at work. memcached and pagerank are kept out of tuning.
PATH=$(echo /usr/lib/postgresql/*/bin):$PATH
data=$PROJECT/build/bench-data
seed=${seed:-1} cgroup=app

launch() {
	exec_in "$cgroup" taskset -c 0 "$@" &
}

# await FILE TEXT
await() {
	wait_for 200 grep -qs "$2" "$1" || fail "$1 never said '$2'"
}

# drive redis|memcached PORT KEYS VALUE_BYTES [BATCH]
drive() {
	# shellcheck disable=SC2086 # $client is a command line.
	${client:-} "$PROJECT/build/kv-client" "${@:1:4}" "${5:-32}" "$seed" >"$1.json" &
	await "$1.json" reads
}

# start_idle_neighbour MIB
start_idle_neighbour() {
	start_workload neighbour --size "$1"
	# shellcheck disable=SC2154 # Set by start_workload.
	kill -STOP "${workload_pids[neighbour]}"
}

mount_data() {
	load_module loop ext4 crc32c_generic
	mount -o noinit_itable "$(losetup --find --show disk.img)" /mnt
}

start_redis() {
	launch redis-server --bind 127.0.0.1 --port 7000 --save '' --enable-debug-command local >redis.log
	drive redis 7000 "$@"
}

start_redis-small() {
	start_redis "${keys:-150000}" 1000
}

start_redis-large() {
	start_redis 16000 16000
}

start_memcached() {
	launch memcached -u root -l 127.0.0.1 -p 7001 -m 1024 -t 1
	drive memcached 7001 40000 4000
}

start_postgresql() {
	mount_data
	chown -R nobody /mnt/data
	cat >/tmp/range.sql <<-'SQL'
		\set first 1 + 200 * permute(random_zipfian(0, 4999, 1.01), 5000, 1)
		select sum(abalance) from pgbench_accounts where aid between :first and :first + 199;
	SQL
	launch setpriv --reuid 65534 --regid 65534 --clear-groups \
		postgres -D /mnt/data -k /tmp -h '' -c shared_buffers=192MB -c autovacuum=off 2>postgres.log
	await postgres.log 'ready to accept'
	psql -qh /tmp -U bench postgres -c 'create extension pg_prewarm' -c "select pg_prewarm('pgbench_accounts')" >/dev/null
	pgbench -h /tmp -U bench --no-vacuum --client 4 --protocol prepared --random-seed "$seed" --time 900 \
		--progress 1 --file /tmp/range.sql postgres >pgbench.log 2>&1 &
	await pgbench.log progress
}

start_rocksdb() {
	mount_data
	(exec_in "$cgroup" cat /mnt/data/*.sst >/dev/null)
	launch db_bench --db /mnt/data --use_existing_db --readonly --benchmarks readrandom --num 200000 --seed "$seed" \
		--read_random_exp_range 8 --cache_size $((128 << 20)) --duration 900 >rocksdb.log 2>&1
	await rocksdb.log finished
}

start_pagerank() {
	launch /usr/bin/python3 "$PROJECT/tests/bench/programs/pagerank.py" "$seed" >pagerank.log
	await pagerank.log ready
}

start_java() {
	launch java -XX:+UseG1GC -Xms320m -Xmx320m -cp "$data" Sessions "$seed" >java.log
	await java.log ready
}

start_vm() {
	load_module kvm_amd
	launch "$PROJECT/build/workload" --guest --size "${1:-300}" --hot 32 --pattern scattered --hot-share 0.9 --seed "$seed" >vm.json
	await vm.json served
}

start_mixed() {
	local started=()
	cgroup=host/redis keys=60000 start_redis-small &
	started+=($!)
	cgroup=host/vm start_vm 100 &
	started+=($!)
	cgroup=host/java start_java
	wait "${started[@]}"
}
