duration: 40s
nodes: [s, a, b, c, d]
links: [[s, a], [a, d], [s, b], [b, c], [c, d]]
routing: { protocol: ira, service: reactive }
traffic: [{ from: s, to: d, start: 10s, stop: 38s, rate: 10, size: 64 }]
events:
  - { at: 20.01s, crash: a }
  - { at: 20.06s, restart: a }
