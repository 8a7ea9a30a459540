# More specific groups take their processes out of this one.
name: system
cgroup: /system.slice
policy: observe               # report only
