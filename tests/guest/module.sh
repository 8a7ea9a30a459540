# shellcheck shell=bash
# Booted without pti, so that only the module's own flush makes a hot page set its bit again.
# guest: --kernel 6.12 --append slub_debug=FZP --append page_poison=1 --append hugepagesz=1G --append hugepages=1:1
# guest: --kernel 6.1 --append slub_debug=FZP --append page_poison=1 --append hugepagesz=1G --append hugepages=1:1
# soak: --kernel 6.12 --append slub_debug=FZP --append page_poison=1 --append hugepagesz=1G --append hugepages=1:1 --append FUZZ_SECONDS=60
# soak: --kernel 6.1 --append slub_debug=FZP --append page_poison=1 --append hugepagesz=1G --append hugepages=1:1 --append FUZZ_SECONDS=60
# soak: --kernel debug --append hugepagesz=1G --append hugepages=1:1 --append FUZZ_SECONDS=40
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

for node in 0 1; do
	echo 4 >"/sys/devices/system/node/node$node/hugepages/hugepages-2048kB/nr_hugepages"
done
checks_memory() {
	grep -qsx 1 /sys/kernel/slab/mm_struct/poison || [[ $(dmesg) == *KernelAddressSanitizer* ]]
}
check "memory debugging is on" checks_memory
if [[ -f ${TIERD_MODULE%/module/*}/no-folios/tierd.ko ]]; then
	insmod "${TIERD_MODULE%/module/*}/no-folios/tierd.ko"
	check "built as for a kernel without folios, it keeps its contract" "$PROJECT/build/module-test" contract
	rmmod tierd
fi
insmod "$TIERD_MODULE"
check "the ABI behaves as its header says" "$PROJECT/build/module-test" contract
check "random requests against a changing target do no harm" "$PROJECT/build/module-test" fuzz "${FUZZ_SECONDS:-8}"

mount_disk /mnt 64M
check "it reports pinned pages, and need not wait for a held lock" "$PROJECT/build/module-test" options /mnt
check "so do the requests about page cache" "$PROJECT/build/module-test" cache /mnt
check "even while the file is cut and rewritten" "$PROJECT/build/module-test" fuzz-cache /mnt $((${FUZZ_SECONDS:-8} / 4))
mkdir -p /mnt/image /run/{empty,one,other}
echo data >/mnt/image/file
for container in one other; do
	mount -t overlay -o lowerdir=/mnt/image:/run/empty overlay /run/$container
done
check "a file under two overlays is one cache" "$PROJECT/build/module-test" same-cache /run/{one,other}/file
umount /run/{one,other}

# refaults CLEARS
refaults() {
	mkdir "$(cgroup_dir "reader$1")"
	echo 48M >"$(cgroup_dir "reader$1")/memory.max"
	(exec_in "reader$1" "$PROJECT/build/module-test" refaults /mnt "$1")
}
unwatched=$(refaults 0) watched=$(refaults 1)
check "clearing hides no read from reclaim: $watched pages were evicted, and $unwatched without" \
	test "$watched" -le $((unwatched + 200))
# Address spaces that the module held last are released by a worker.
check "and they leave its mount free" wait_for 5 umount /mnt

live_mms() {
	echo 1 >/sys/kernel/slab/mm_struct/shrink
	cut -d' ' -f1 /sys/kernel/slab/mm_struct/objects
}
check "no address space is left pinned" test "$(live_mms)" -lt 30

check "an unprivileged user cannot open the device" not as_nobody head -c0 /dev/tierd
chmod 666 /dev/tierd
check "not even if its mode is loosened" not as_nobody head -c0 /dev/tierd
exec 9</dev/tierd
check "rmmod is refused while the device is open" not rmmod tierd
exec 9<&-
check "and works afterwards" rmmod tierd
