scenario:
  duration: 10s
  links: [[a, b], { between: [b, c], loss: 20% }]
  traffic:
    - { from: a, to: c, start: 5s, stop: 9s, rate: 5, size: 64 }
vary:
  routing.protocol: [aodv, olsr]
seeds: 2
slices:
  late: { start: 7s }
