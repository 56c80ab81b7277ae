description: BIRD 2 (Debian's bird2), speaking Babel, moves a flow from two hops to three when a link is cut.
duration: 40s
links: [[a, b], [b, d], [a, c], { between: [c, e], start: 8s }, [e, d]]
routing:
  command: mkdir -p /run/bird && exec bird -f -c "$MESHBED_NODE_DIR/bird.conf"
  control: udp/6696
templates:
  bird.conf:
    text: |
      router id {{address}};
      log stderr all;
      protocol device {}
      protocol direct { ipv4; interface "{{interface}}"; }
      protocol kernel { ipv4 { export where source = RTS_BABEL; }; }
      protocol babel {
        ipv4 { import all; export all; };
        interface "{{interface}}" { type wired; hello interval 1 s; };
      }
traffic:
  - { from: a, to: d, start: 10s, stop: 39s, rate: 10, size: 256 }
events:
  - { at: 15s, cut: [b, d] }
  - { at: 30s, node: a, name: routes, exec: [/usr/sbin/birdc, show, route] }
expect:
  delivery: ">= 50%"
