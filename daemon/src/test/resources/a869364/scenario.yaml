# A cache on one socket, and 300 containers that start later on the other.
duration: 10min
host: {sockets: 2, fast: 256GiB, slow: 768GiB}
groups:
  - {name: cache, socket: 1, workload: "zipf:size=200GiB"}
  - {name: web, count: 300, processes: 16, start: 60s, workload: "hot:size=1GiB:hot=64MiB"}
