duration: 600s
nodes: 6
links: [[n0, n1], [n1, n2], [n2, n3], [n3, n4], [n4, n5]]
routing: { protocol: prm }
traffic: [{ from: n0, to: n5, start: 5s, stop: 595s, rate: 0.4, size: 64 }]
