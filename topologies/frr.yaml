description: FRR (Debian's frr), speaking OSPF, moves a flow from two hops to three when a link is cut.
duration: 40s
links: [[a, b], [b, d], [a, c], { between: [c, e], start: 8s }, [e, d]]
routing:
  command: |
    mkdir -p /run/frr
    /usr/lib/frr/zebra -u root -g root -f "$MESHBED_NODE_DIR/zebra.conf" --log stdout &
    until [ -S /run/frr/zserv.api ]; do kill -0 $! || exit 1; sleep 0.05; done
    exec /usr/lib/frr/ospfd -u root -g root -f "$MESHBED_NODE_DIR/ospfd.conf" --log stdout
  control: ip/89
# FRR keeps its crash logs there.
private: [/var/tmp]
templates:
  # Without root, a node has no user but root, and FRR's user must be in the group frrvty.
  /etc/group: { text: "root:x:0:\nfrrvty:x:0:root\n" }
  zebra.conf: { text: "hostname {{name}}\n" }
  vtysh.conf: { text: "" }
  ospfd.conf:
    text: |
      hostname {{name}}
      interface {{interface}}
       ip ospf area 0
       ip ospf network point-to-multipoint
       ip ospf hello-interval 1
       ip ospf dead-interval 4
       ip ospf retransmit-interval 2
      router ospf
       ospf router-id {{address}}
       timers throttle lsa all 1000
traffic:
  - { from: a, to: d, start: 10s, stop: 39s, rate: 10, size: 256 }
events:
  - { at: 15s, cut: [b, d] }
  - { at: 30s, node: a, name: routes, exec: 'vtysh --config_dir "$MESHBED_NODE_DIR" -c "show ip route"' }
expect:
  delivery: ">= 50%"
