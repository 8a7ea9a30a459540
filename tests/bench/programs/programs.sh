# shellcheck shell=bash
# The benchmark's programs. Each start_NAME function runs one below cgroup apps on the metered CPU,
# with its client on the other, and returns once it is at work. liblinear and hnswlib are kept out of tuning.
PATH=$(echo /usr/lib/postgresql/*/bin):$PATH
data=$PROJECT/build/bench-data

# launch NAME COMMAND...
launch() {
	exec_in "apps/$1" taskset -c 0 "${@:2}" >"$1.log" 2>&1 &
}

# await FILE TEXT
await() {
	wait_for 300 grep -qs "$2" "$1" || fail "$1 never said '$2'"
}

# drive redis|memcached PORT KEYS VALUE_BYTES [SHIFT_SECONDS]
drive() {
	"$PROJECT/build/kv-client" "${@:1:4}" 32 "${5:-0}" >"$1.json" &
	await "$1.json" reads
}

mount_data() {
	load_module loop ext4 crc32c_generic
	mount -o noinit_itable "$(losetup --find --show --direct-io=on /out/disk.img)" /mnt
}

start_redis() {
	launch redis redis-server --bind 127.0.0.1 --port 7000 --save '' --enable-debug-command local
	drive redis 7000 "${1:-350000}" 1000
}

# The popular keys change every 16 s.
start_memcached-shifting() {
	launch memcached memcached -u root -l 127.0.0.1 -p 7001 -m 1024 -t 1
	drive memcached 7001 50000 8000 16
}

start_postgresql() {
	mount_data
	chown -R nobody /mnt/data
	cat >/tmp/range.sql <<-'SQL'
		\set first 1 + 200 * permute(random_zipfian(0, 12499, 1.01), 12500, 1)
		select sum(abalance) from pgbench_accounts where aid between :first and :first + 199;
	SQL
	launch postgresql setpriv --reuid 65534 --regid 65534 --clear-groups \
		postgres -D /mnt/data -k /tmp -h '' -c shared_buffers=400MB -c autovacuum=off
	await postgresql.log 'ready to accept'
	psql -qh /tmp -U bench postgres -c 'create extension pg_prewarm' \
		-c "select pg_prewarm('pgbench_accounts'), pg_prewarm('pgbench_accounts_pkey')" >/dev/null
	# The tables fit in its buffers, so their copy in the page cache is never read.
	find /mnt/data -type f -size +4M -exec dd if={} iflag=nocache count=0 status=none ';'
	pgbench -h /tmp -U bench --no-vacuum --client 4 --protocol prepared --random-seed 1 --time 9000 \
		--progress 1 --file /tmp/range.sql postgres >pgbench.log 2>&1 &
	await pgbench.log 'progress: 4'
}

start_rocksdb() {
	mount_data
	(exec_in apps/rocksdb cat /mnt/data/*.sst >/dev/null)
	launch rocksdb db_bench --db /mnt/data --use_existing_db --readonly --benchmarks readrandom --num 350000 --seed 1 \
		--read_random_exp_range 8 --cache_size $((64 << 20)) --duration 9000
	await rocksdb.log 'finished 50000'
}

start_pagerank() {
	launch pagerank "$data/pagerank" "${1:-4000000}"
	await pagerank.log ready
}

start_java() {
	launch java java -XX:+UseG1GC -XX:+AlwaysPreTouch -Xms400m -Xmx400m -cp "$data" Sessions
	await java.log ready
}

start_vm() {
	# shellcheck disable=SC2034 # case.sh paces it. It does little but miss.
	quota=1200
	load_module kvm_amd
	launch vm "$PROJECT/build/workload" --guest --size 400 --hot 32 --pattern scattered --hot-share 0.9 --rate 1000
	await vm.log served
}

start_duckdb() {
	launch duckdb java -Xmx16m -Xint -XX:+UseSerialGC "-Djava.library.path=$data/duckdb" -cp "$data:$data/duckdb" Dashboard
	await duckdb.log ready
}

start_liblinear() {
	launch liblinear "$data/classify"
	await liblinear.log ready
}

start_hnswlib() {
	launch hnswlib "$data/neighbours" search "$data/vectors.index"
	await hnswlib.log ready
	dd if="$data/vectors.index" iflag=nocache count=0 status=none
}

start_two-tenants() {
	start_pagerank 2000000
	start_redis 180000
}

# As much as the fast tier holds at 1:2 is never touched, and starts there.
start_redis-beside-idle() {
	launch idle "$PROJECT/build/workload" --size 160 --hot 1 --rate 1000
	await idle.log served
	kill -STOP $!
	start_redis 270000
}

# Every access misses, and all pages are alike. It checks the score.
start_chase() {
	launch chase "$data/chase"
	await chase.log ready
}
