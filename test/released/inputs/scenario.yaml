# It has a loss, a crash and a recovery, so that every part of the results is filled.
duration: 4s
nodes:
  - { name: a, at: [0, 0] }
  - { name: b, at: [200m, 0] }
  - { name: c, at: [400m, 0] }
  - { name: far, at: [5km, 0] }
routing: { protocol: aodv, bufferTimeout: 500ms }
telemetry: { sample: 1s }
traffic:
  - { from: a, to: c, start: 0.5s, stop: 3.5s, rate: 4, size: 32 }
  - { from: a, to: far, start: 0.5s, stop: 1.5s, rate: 2, size: 32 }
events:
  - { at: 1s, crash: far }
  - { at: 2s, restart: far }
  - { at: 1s, node: a, name: hello, exec: echo hello }
expect:
  delivery: ">= 10%"
