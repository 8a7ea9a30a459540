# shellcheck shell=bash
# The README's policy file, under the packaged unit, on an ordinary server: one node and zram.
# package-guest: --init systemd --topology one-node
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=../lab/swap.sh
source "$PROJECT/tests/lab/swap.sh"
# shellcheck source=../lab/packages.sh
source "$PROJECT/tests/lab/packages.sh"

insmod "$TIERD_MODULE"
add_swap zram 1G
dpkg -i "$packages"/tierd_*.deb >/dev/null
restart_with
start_redis 12000
digest=$(redis-cli -p 7000 debug digest-value key:{11000..11500})
"$PROJECT/build/kv-client" redis 7000 500 16000 4 1 >redis.json &

check "doctor passes" tierd doctor
check "and so does selftest" tierd selftest
check "the policy file is written" bash -ec "$(sed -n '/^printf .*conf\.d/s/sudo //p' "$PROJECT/README.md")"
check "and loaded" systemctl reload tierd
within 120 "Redis's idle memory goes to swap" swapped_is redis '> 100'
within 10 "which saves DRAM" metric_is group_saved_bytes '> 1e8'
check "and the target raises no alert" metric_is group_target_applied '== 1'
tierd status
check "its data is intact" test "$digest" = "$(redis-cli -p 7000 debug digest-value key:{11000..11500})"
