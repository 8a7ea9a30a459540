# Socket 1 has filled its own CXL, which is the last tier of socket 0.
duration: 120s
host: {sockets: 2, fast: 1GiB, slow: 2GiB}
groups:
  - {name: idle, socket: 0, workload: "hot:size=1GiB:hot=2MiB:hot-share=1"}
  - {name: other, socket: 1, policy: observe, workload: "uniform:size=3GiB:rate=1"}
  - {name: faint, socket: 0, workload: "uniform:size=200MiB:rate=5e3"}
