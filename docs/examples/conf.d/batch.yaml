# A file may hold just one group.
name: batch
cgroup: /batch.slice/*.scope
split: true                   # each job is a group of its own
policy: amp
params:
  epoch: 10s
fast-limit: 25%               # of each job's resident memory
