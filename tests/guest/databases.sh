# shellcheck shell=bash
# PostgreSQL's shared buffers and a forking Redis, while tierd moves their memory.
# soak: --kernel 6.12
# shellcheck source=../lab/hostile.sh
source "$PROJECT/tests/lab/hostile.sh"

PATH=$(echo /usr/lib/postgresql/*/bin):$PATH
export PGHOST=/run/pg PGUSER=nobody PGDATABASE=postgres

insmod "$TIERD_MODULE"
install -d -o nobody $PGHOST
(cd / && as_nobody initdb --no-sync --data-checksums --no-locale $PGHOST/data >/dev/null)
exec_in hostile/postgres setpriv --reuid 65534 --regid 65534 --clear-groups \
	postgres -D $PGHOST/data -k $PGHOST -h '' -c shared_buffers=64MB 2>postgres.txt &
exec_in hostile/redis redis-server --port 0 --unixsocket /run/redis.sock --dir /run --save '' \
	--enable-debug-command yes >redis.txt &
wait_for 60 pg_isready -q || fail "PostgreSQL did not start"
pgbench --initialize --quiet --scale 1 2>/dev/null

redis() {
	redis-cli -s /run/redis.sock "$@"
}

has_saved() {
	[[ $(redis info persistence) == *rdb_bgsave_in_progress:0*rdb_last_bgsave_status:ok* ]]
}

redis debug populate 20000 key 2000 >/dev/null
digest=$(redis debug digest)

printf 'cpu-budget: 20%%\ngroups:\n%s\n' "$(hostile_groups 50%)" >tierd.yaml
start_tierd --config tierd.yaml
pgbench --client 4 --time 30 >pgbench.txt 2>&1 &
bench=$!
while kill -0 $bench 2>/dev/null; do
	redis bgsave >/dev/null
	redis mset scratch:{1..200} >/dev/null
	sleep 2
done
check "pgbench ran without an error" wait $bench
check "memory of both has moved" have_moved demote postgres redis
check "the accounts add up" test "$(psql -Atc 'select count(*) > 0 and sum(delta) = (select sum(abalance) from pgbench_accounts)
	and sum(delta) = (select sum(bbalance) from pgbench_branches) from pgbench_history')" = t
check "tables and indexes are sound" pg_amcheck --install-missing --heapallindexed --relation 'pgbench*'
within 30 "the last snapshot is complete" has_saved
check "it loads" test "$(redis debug reload nosave)" = OK
redis del scratch:{1..200} >/dev/null
check "and holds what Redis was given" test "$(redis debug digest)" = "$digest"
stop_tierd
