# shellcheck shell=bash
# Sets up swap in the guest, after helpers.sh.

# add_swap zram|zswap|disk SIZE: sets swap_device.
add_swap() {
	if [[ $1 == zram ]]; then
		load_module zram
		swap_device=$(zramctl --find --size "$2")
	else
		load_module loop
		truncate -s "$2" swap.img
		swap_device=$(losetup --find --show swap.img)
		[[ $1 != zswap ]] || echo Y >/sys/module/zswap/parameters/enabled
	fi
	mkswap -q "$swap_device"
	swapon "$swap_device"
}

# swapped_is NAME AWK_COMPARISON: a workload's MiB in swap, by the kernel's count.
# shellcheck disable=SC2154 # From helpers.sh.
swapped_is() {
	awk "/^VmSwap/ { exit !(\$2 / 1024 $2) }" "/proc/${workload_pids[$1]}/status"
}
