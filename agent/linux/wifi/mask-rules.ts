import { formatAddress, MESH_PREFIX, MESH_PREFIX_LENGTH } from "../../routing/address.ts";
import type { Mac } from "../link/frames.ts";
import type { Firewall } from "./air-config.ts";

/**
 * A mask as firewall rules. Every rule matches only packets from or to the mesh's prefix on the mesh interface, so
 * none can touch the management path, even on the same interface and from the same MAC address.
 *
 * After the mask, the rules keep the mesh's packets from the device's own IP stack, which would otherwise deliver or
 * forward each beside the agent.
 */
export interface MaskRules {
  /** Loads rules from its standard input, all or none. */
  readonly loader: readonly string[];
  /** Rules that make the tables and chains. */
  readonly create: string;
  /** Rules that replace the masked addresses. They fail if the tables have gone, and never bring one back. */
  mask(macs: readonly Mac[]): string;
  /** A command that removes whatever is there of all this. */
  readonly remove: readonly string[];
}

const MESH = `${formatAddress(MESH_PREFIX)}/${MESH_PREFIX_LENGTH}`;

export function maskRules(firewall: Firewall, label: string, device: string): MaskRules {
  return firewall === "nftables" ? nftables(label, device) : iptables(firewall, label, device);
}

export function formatMac(mac: Mac): string {
  return mac.toString(16).padStart(12, "0").replace(/..\B/g, "$&:");
}

export function parseMac(text: string): Mac {
  return Number.parseInt(text.replaceAll(":", ""), 16);
}

/** The ingress hook comes before a packet socket that is bound to a protocol. The IP hooks do not. */
function nftables(label: string, device: string): MaskRules {
  const [masks, stack] = [`netdev ${label}`, `ip ${label}`];
  const drops = (chain: string, match: string): string[] =>
    ["saddr", "daddr"].map((side) => `add rule ${chain} ${match} ip ${side} ${MESH} counter drop`);
  return {
    loader: ["nft", "-f", "-"],
    create: lines(
      `add table ${masks}`,
      `add set ${masks} masked { type ether_addr; }`,
      `add chain ${masks} mask { type filter hook ingress device "${device}" priority 0; }`,
      ...drops(`${masks} mask`, "ether saddr @masked"),
      `add table ${stack}`,
      `add chain ${stack} agent { type filter hook prerouting priority -450; }`,
      ...drops(`${stack} agent`, `iifname "${device}"`),
    ),
    mask: (macs) =>
      lines(
        `flush set ${masks} masked`,
        ...(macs.length > 0 ? [`add element ${masks} masked { ${macs.map(formatMac).join(", ")} }`] : []),
      ),
    remove: ["nft", [masks, stack].map((table) => `add table ${table}; delete table ${table}`).join("; ")],
  };
}

function iptables(program: string, chain: string, device: string): MaskRules {
  const inTable = (...rules: string[]): string => lines("*mangle", ...rules, "COMMIT");
  const jumps = ["-s", "-d"].map((side) => `-I PREROUTING -i ${device} ${side} ${MESH} -j ${chain}`);
  const remove = `"$1" -w -t mangle -S "$2" >/dev/null 2>&1 || exit 0
    for side in -s -d; do "$1" -w -t mangle -D PREROUTING -i "$3" $side ${MESH} -j "$2"; done
    "$1" -w -t mangle -F "$2" && "$1" -w -t mangle -X "$2"`;
  return {
    loader: [`${program}-restore`, "--wait", "--noflush"],
    create: inTable(`-N ${chain}`, ...jumps),
    mask: (macs) =>
      inTable(
        `-F ${chain}`,
        ...macs.map((mac) => `-A ${chain} -m mac --mac-source ${formatMac(mac)} -j DROP`),
        `-A ${chain} -j DROP`,
      ),
    remove: ["sh", "-c", remove, "meshbed", program, chain, device],
  };
}

function lines(...rules: string[]): string {
  return `${rules.join("\n")}\n`;
}
