duration: 100s
nodes: [a, b, d]
links: [[a, b], [b, d], { from: d, to: a }]
routing: { protocol: ira }
traffic: [{ from: a, to: d, start: 20s, stop: 95s, rate: 4, size: 64 }]
