# Manages every process in any cgroup but the root. Each service, login, virtual machine, container and pod
# is a group of its own, and so is whatever else lies at the top, which the first pattern takes.
name: host
cgroup: ['/*', '/*.slice/*', '/{docker,lxc}/*', '/nomad.slice/*/*']
qos: [guaranteed, burstable, besteffort]
split: true
