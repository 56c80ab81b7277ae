import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { formatAddress } from "../../routing/address.ts";
import type { Address } from "../../routing/host.ts";
import { undoLater } from "../../supervisor/undo.ts";
import { setNetSysctl } from "../sys/interfaces.ts";
import { removingAddress } from "./address-removal.ts";
import { forwardingSysctls, writingSysctls } from "./sysctls.ts";

/** Those that we set, and those that daemons set and put back only if they end in good order. Forwarding resets others. */
const SAVED = {
  ipv4: ["forwarding", "rp_filter", "send_redirects", "accept_redirects"],
  ipv6: ["forwarding", "accept_redirects", "accept_dad", "disable_ipv6"],
};

const ROUTES = `routes() { ip "$1" -o route show table all 2>/dev/null | sed 's/ linkdown//; s/ *$//'; }`;

/**
 * Removes the routes that a daemon has added, given the interface and the routes from before. They lead through the
 * mesh or nowhere. The device may have gained others meanwhile, as from DHCP or a VPN, and those stay.
 */
const REMOVE_ROUTES = `${ROUTES}; set -f
  for family in -4 -6; do
    routes $family | grep -vxF -e "$2" | grep -vE ' proto (kernel|ra|dhcp) ' | while read -r route; do
      case "$route " in *" dev $1 "* | unreachable* | blackhole* | prohibit* | 198.18.*) ;; *) continue ;; esac
      ip $family route del $(echo "$route" | sed -E 's/[\\].*//; s/ (onlink|dead|error [^ ]+)//g') || exit
    done || exit
  done`;

/**
 * Readies a real device for a daemon, and has it restored when the run is over. Returns the means to remove the
 * daemon's routes before then, as a crash does.
 */
export function prepareDevice(name: string, address: Address): () => void {
  undoLater(writingSysctls(presentSysctls()));
  const ipv6 = existsSync("/proc/sys/net/ipv6") ? { accept_dad: 0, disable_ipv6: 0 } : {};
  for (const [path, value] of Object.entries(forwardingSysctls(name))) setNetSysctl(path, value);
  for (const [key, value] of Object.entries(ipv6)) setNetSysctl(`ipv6/conf/${name}/${key}`, value);
  undoLater(removingAddress(name, formatAddress(address)));
  const groupRoutes =
    'for to in 224.0.0.0/4 255.255.255.255; do ip route del $to dev "$1" table 253 2>/dev/null; done; :';
  undoLater(["sh", "-c", groupRoutes, "meshbed", name]);
  const before = execFileSync("sh", ["-c", `${ROUTES}; routes -4; routes -6`], { encoding: "utf8" }).trimEnd();
  const removal = ["-c", REMOVE_ROUTES, "meshbed", name, before];
  undoLater(["sh", ...removal]);
  return () => void execFileSync("sh", removal, { stdio: "ignore" });
}

/** `all` and `default` come first, because writing them changes the others. */
function presentSysctls(): [string, string][] {
  return Object.entries(SAVED).flatMap(([family, keys]) => {
    const folder = `/proc/sys/net/${family}/conf`;
    const names = existsSync(folder) ? [...new Set(["all", "default", ...readdirSync(folder)])] : [];
    const paths = keys.flatMap((key) => names.map((name) => `${family}/conf/${name}/${key}`));
    return paths.map((path): [string, string] => [path, readFileSync(`/proc/sys/net/${path}`, "utf8").trim()]);
  });
}
