import { existsSync, readdirSync, readFileSync } from "node:fs";
import { undoLater } from "../../supervisor/undo.ts";
import { setNetSysctl } from "../sys/interfaces.ts";

const [STRICT, LOOSE] = [1, 2];
const EARLY_DEMUX = "ipv4/udp_early_demux";

/**
 * The kernel sees the mesh interface's packets too. Its route back to their source is the TUN, so strict reverse path
 * filtering makes it drop them, where it would otherwise deliver each a second time or forward it.
 */
export function keepFromKernel(meshInterface: string): void {
  // An interface goes by the greater of its own value and that of "all". The others keep theirs as their own.
  if (sysctlOf(filterOf("all")) === LOOSE) {
    for (const name of readdirSync("/proc/sys/net/ipv4/conf")) if (name !== meshInterface) set(filterOf(name), LOOSE);
    set(filterOf("all"), 0);
  }
  set(filterOf(meshInterface), STRICT);
  // With it, a packet for a connected UDP socket takes that socket's cached route, and never meets the filter.
  if (existsSync(`/proc/sys/net/${EARLY_DEMUX}`)) set(EARLY_DEMUX, 0);
}

function filterOf(name: string): string {
  return `ipv4/conf/${name}/rp_filter`;
}

function sysctlOf(path: string): number {
  return Number(readFileSync(`/proc/sys/net/${path}`, "utf8"));
}

function set(path: string, value: number): void {
  const old = sysctlOf(path);
  if (old === value) return;
  undoLater(["sh", "-c", '[ ! -e "$1" ] || echo "$2" >"$1"', "meshbed", `/proc/sys/net/${path}`, `${old}`]);
  setNetSysctl(path, value);
}
