# shellcheck shell=bash
# Runs the commands of the manual's walk-through as they stand, and loads its recipes.
# package-guest: --init systemd
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=../lab/packages.sh
source "$PROJECT/tests/lab/packages.sh"

# block LANGUAGE N: the page's Nth block of code in that language.
block() {
	awk -v fence="\`\`\`$1" -v wanted="$2" '$0 == "```" { inside = 0 } inside && seen == wanted; $0 == fence { inside = 1; seen++ }' \
		"$PROJECT/docs/walk-through.md"
}

follow() {
	check "commands $1 of the walk-through" bash -ec "$(block sh "$1")"
}

insmod "$TIERD_MODULE"
dpkg -i "$packages"/tierd_*.deb >/dev/null
start_redis 12000
"$PROJECT/build/kv-client" redis 7000 500 16000 4 1 >redis.json &
follow 1
follow 2
# shellcheck disable=SC2016 # This is awk's field.
within 90 "it is seen to need far less than it holds" metric_is group_fast_needed_bytes '> 0 && $1 < 1e8'
follow 3
check "and nothing has moved" metric_is migrated_bytes_total '== 0'
follow 4
within 120 "DRAM is saved" metric_is group_saved_bytes '> 1e8'
tierd status

systemd-run --quiet --slice system-postgresql --unit postgresql-15 sleep 600
systemd-run --quiet --slice machine --scope --unit 'machine-qemu\x2d1\x2dweb' sleep 600 &
block yaml 1 >/etc/tierd/conf.d/postgresql.yaml
block yaml 2 >/etc/tierd/conf.d/vm.yaml
check "the recipes match cgroups as their packages name them" test -z "$(tierd check-config 2>&1 >/dev/null)"
follow 5
within 30 "and a machine shows under its name" metric_is 'group_info.*title="vm:web"' '== 1'
