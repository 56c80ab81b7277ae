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

/** The least that lets a real device forward on one interface, and leaves its others as they are where Linux can. */
export function forwardingSysctls(name: string): Record<string, number> {
  return {
    [`ipv4/conf/${name}/forwarding`]: 1,
    // Each of these is on if it is on for `all`.
    ...Object.fromEntries(
      ["all", name].flatMap((which) => ["rp_filter", "send_redirects"].map((key) => [`ipv4/conf/${which}/${key}`, 0])),
    ),
    [`ipv4/conf/${name}/accept_redirects`]: 0,
  };
}

/** A command that gives these paths their values, in order, where they exist and differ. */
export function writingSysctls(values: readonly (readonly [string, string | number])[]): string[] {
  const text = `cd /proc/sys/net; while [ $# -gt 0 ]; do
    [ ! -e "$1" ] || { read -r value <"$1"; [ "$value" = "$2" ]; } || echo "$2" >"$1" || exit; shift 2; done`;
  return ["sh", "-c", text, "meshbed", ...values.flat().map(String)];
}
