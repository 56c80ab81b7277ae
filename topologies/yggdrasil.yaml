description: Yggdrasil, an encrypted IPv6 overlay, with flows on its own addresses. It needs Debian's yggdrasil.
duration: 25s
links: [[a, b], [b, c], [c, d]]
radio: { bitrate: 11Mbit/s }
routing:
  # Each node makes new keys, from which its address follows, and finds its neighbours by multicast on wlan0.
  command: |
    exec yggdrasil -useconf <<END
    { "IfName": "ygg0", "IfMTU": 1500, "AdminListen": "none",
      "MulticastInterfaces": [{ "Regex": "wlan0", "Beacon": true, "Listen": true }] }
    END
  interface: ygg0
  # Its beacons. Its other routing messages share TCP connections with the data, so they count as other traffic.
  control: udp/9001
traffic:
  - { from: a, to: d, start: 15s, stop: 24s, rate: 10, expect: { delivery: ">= 90%" } }
  - { type: ping, from: d, to: a, start: 15s, stop: 24s, expect: { delivery: ">= 75%" } }
  - { type: tcp, from: b, to: d, start: 18s, bytes: 100kB, expect: { bytes: ">= 100kB" } }
