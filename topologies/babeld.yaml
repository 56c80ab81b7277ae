description: Debian's babeld moves a flow from two hops to three when a link is cut.
duration: 40s
links: [[a, b], [b, d], [a, c], { between: [c, e], start: 8s }, [e, d]]
routing:
  command: [babeld, -h, "1", -H, "1", wlan0]
  control: udp/6696
traffic:
  - { from: a, to: d, start: 10s, stop: 39s, rate: 10, size: 256 }
events:
  - { at: 15s, cut: [b, d] }
  - { at: 30s, node: a, name: routes, exec: ip route }
expect:
  delivery: ">= 50%"
