description: Linux's own batman-adv routes twelve moving nodes. Run it with --clock virtual, whose kernel has it.
duration: 90s
nodes: 12
mobility: { model: random-waypoint, area: [700m, 300m], speed: [1m/s, 3m/s], pause: 5s }
routing:
  # batman-adv joins the nodes into one Ethernet, bat0. It lives in the kernel, so the command only sets it up.
  command: |
    ip -batch - <<END || exit
    link add bat0 type batadv
    link set wlan0 master bat0
    link set bat0 up
    route add 198.18.0.0/16 dev bat0
    END
    exec sleep infinity
traffic:
  - { random: 4, start: [20s, 25s], stop: 88s, rate: 2, size: 256 }
expect:
  delivery: ">= 80%"
