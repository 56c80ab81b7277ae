/**
 * What a node that runs a daemon needs under /proc/sys/net, in order. The agent sets them, and those of `default` on
 * the mesh interface too. Where it may not write, as in a container, the host sets them before that interface is made.
 */
export const DAEMON_SYSCTLS: Readonly<Record<string, number>> = {
  "ipv4/conf/all/forwarding": 1,
  "ipv4/conf/default/forwarding": 1,
  // Paths may be asymmetric.
  "ipv4/conf/all/rp_filter": 0,
  "ipv4/conf/default/rp_filter": 0,
  // Every packet leaves by the interface that it came in on, which Linux takes for a detour.
  "ipv4/conf/all/send_redirects": 0,
  "ipv4/conf/default/send_redirects": 0,
  "ipv4/conf/all/accept_redirects": 0,
  "ipv4/conf/default/accept_redirects": 0,
  "ipv6/conf/all/accept_redirects": 0,
  "ipv6/conf/default/accept_redirects": 0,
  "ipv6/conf/all/forwarding": 1,
  "ipv6/conf/default/forwarding": 1,
  // The link-local address follows from the MAC, and is of use at once.
  "ipv6/conf/all/accept_dad": 0,
  "ipv6/conf/default/accept_dad": 0,
  "ipv6/conf/default/addr_gen_mode": 0,
  "ipv6/conf/default/disable_ipv6": 0,
};
