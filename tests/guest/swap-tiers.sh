# shellcheck shell=bash
# Swap below two tiers; then memory that does not compress, and swap that fills up.
# soak: --kernel 6.12
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"
# shellcheck source=../lab/swap.sh
source "$PROJECT/tests/lab/swap.sh"

insmod "$TIERD_MODULE"
add_swap zram 400M
idle=(--hot 16 --hot-share 1 --rate 100000 --thp off)
cgroup=app start_workload hot --size 112 "${idle[@]}" --compressible
cgroup=app start_workload warm --size 64 --hot 8 --pattern uniform --rate 10000 --thp off --compressible
cat >tierd.yaml <<YAML
$emulated_budget
groups:
  - {name: app, cgroup: /app, swap: true, fast-limit: 24MiB}
  - {name: random, cgroup: /random, swap: true}
  - {name: large, cgroup: /large, swap: true}
YAML
start_tierd --config tierd.yaml
within 60 "idle memory ends in swap" swapped_is hot '> 92'
within 20 "hot memory in DRAM" reports hot '.served[0] > 0.95'
within 20 "and warm memory in the slow tier" reports warm '.served[1] > 0.8'
check "with none of it in swap" swapped_is warm '< 1'

echo 'migration-rate: 20MiB/s' >>tierd.yaml
tierd reload
start_workload random --size 300 "${idle[@]}"
within 60 "memory that does not compress is found out" status_says '^random: nothing is being swapped: its memory hardly compresses'
check "before most of it has gone" swapped_is random '< 130'

start_workload large --size 300 "${idle[@]}" --compressible
within 60 "swap fills up" status_says '^large: nothing is being swapped: swap is four fifths full'
read -r _ _ size used _ < <(grep zram /proc/swaps)
check "and a fifth is left" test $((100 * used)) -lt $((81 * size))

tierd restore app
check "restore empties the group's swap" swapped_is hot '== 0'
within 10 "into DRAM" reports hot '.resident[0] > 0.99'
stop_tierd
for name in hot warm random large; do
	stop_workload $name
done
