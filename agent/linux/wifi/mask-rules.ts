import { formatAddress, MESH_PREFIX, MESH_PREFIX_LENGTH } from "../../routing/address.ts";
import type { Mac } from "../link/frames.ts";
import type { Firewall } from "./air-config.ts";

/**
 * Who forwards the mesh's packets on a node.
 *
 * For the agent, every rule matches only packets from or to the mesh's prefix on the mesh interface, so none can touch
 * the management path, even on the same interface and from the same MAC address. After the mask, the rules keep the
 * mesh's packets from the device's own IP stack, which would otherwise deliver or forward each beside the agent.
 *
 * The kernel forwards for a daemon, whose packets may have any address. So all IP from a masked neighbour is dropped,
 * but for what a login needs: neighbour discovery, and TCP between addresses that are neither the mesh's nor link-local.
 */
export type Forwarder = "agent" | "kernel";

/** A mask as firewall rules. */
export interface MaskRules {
  /** Loads rules from its standard input, all or none. */
  readonly loader: readonly string[];
  /** Like `loader`, but only says whether the kernel would take them. */
  readonly tester: readonly string[];
  /** Rules that make the tables and chains. */
  readonly create: string;
  /** Rules that replace the masked addresses. They fail if the tables have gone, and never bring one back. */
  mask(macs: readonly Mac[]): string;
  /** A command that removes whatever is there of all this. */
  readonly remove: readonly string[];
}

const MESH = `${formatAddress(MESH_PREFIX)}/${MESH_PREFIX_LENGTH}`;

const LINK_LOCAL = "fe80::/10";
const NFT = { loader: ["nft", "-f", "-"], tester: ["nft", "--check", "-f", "-"] };

export function maskRules(firewall: Firewall, label: string, device: string, forwarder: Forwarder): MaskRules {
  if (firewall === "nftables") return (forwarder === "agent" ? nftables : nftablesForKernel)(label, device);
  return (forwarder === "agent" ? iptables : iptablesForKernel)(firewall, label, device);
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
    ...NFT,
    create: lines(
      `add table ${masks}`,
      `add set ${masks} masked { type ether_addr; }`,
      `add chain ${masks} mask { type filter hook ingress device "${device}" priority 0; }`,
      ...drops(`${masks} mask`, "ether saddr @masked"),
      `add table ${stack}`,
      `add chain ${stack} agent { type filter hook prerouting priority -450; }`,
      ...drops(`${stack} agent`, `iifname "${device}"`),
    ),
    mask: (macs) => maskedSet(masks, macs),
    remove: withoutTables(masks, stack),
  };
}

/** In the inet family, since OpenWrt comes without the module for netdev. */
function nftablesForKernel(label: string, device: string): MaskRules {
  const table = `inet ${label}`;
  const verdicts = [
    `ip saddr ${MESH} drop`,
    `ip daddr ${MESH} drop`,
    "icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } return",
    `ip6 saddr ${LINK_LOCAL} drop`,
    "meta l4proto != 6 drop",
  ];
  return {
    ...NFT,
    create: lines(
      `add table ${table}`,
      `add set ${table} masked { type ether_addr; }`,
      `add chain ${table} shut`,
      ...verdicts.map((verdict) => `add rule ${table} shut ${verdict}`),
      `add chain ${table} mask { type filter hook prerouting priority -450; }`,
      `add rule ${table} mask iifname "${device}" ether saddr @masked jump shut`,
    ),
    mask: (macs) => maskedSet(table, macs),
    remove: withoutTables(table),
  };
}

function maskedSet(table: string, macs: readonly Mac[]): string {
  const elements = macs.length > 0 ? [`add element ${table} masked { ${macs.map(formatMac).join(", ")} }`] : [];
  return lines(`flush set ${table} masked`, ...elements);
}

function withoutTables(...tables: string[]): string[] {
  return ["nft", tables.map((table) => `add table ${table}; delete table ${table}`).join("; ")];
}

function iptables(program: string, chain: string, device: string): MaskRules {
  const jumps = ["-s", "-d"].map((side) => `-I PREROUTING -i ${device} ${side} ${MESH} -j ${chain}`);
  const remove = `"$1" -w -t mangle -S "$2" >/dev/null 2>&1 || exit 0
    for side in -s -d; do "$1" -w -t mangle -D PREROUTING -i "$3" $side ${MESH} -j "$2"; done
    "$1" -w -t mangle -F "$2" && "$1" -w -t mangle -X "$2"`;
  return {
    loader: [`${program}-restore`, "--wait", "--noflush"],
    tester: [`${program}-restore`, "--test", "--wait", "--noflush"],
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

/** Each line of the rules begins with 4 or 6, for the program that is to load it. */
function iptablesForKernel(program: string, chain: string, device: string): MaskRules {
  const programs = [program, program.replace("ip", "ip6")];
  const shut = `${chain}_s`;
  const both = (four: string[], six = four): string =>
    inTable(...four).replace(/^(?=.)/gm, "4") + inTable(...six).replace(/^(?=.)/gm, "6");
  const creating = (...verdicts: string[]): string[] => [
    `-N ${chain}`,
    `-N ${shut}`,
    ...[...verdicts, "! -p 6 -j DROP"].map((verdict) => `-A ${shut} ${verdict}`),
    `-I PREROUTING -i ${device} -j ${chain}`,
  ];
  const discovery = [135, 136].map((type) => `-p 58 -m icmp6 --icmpv6-type ${type} -j RETURN`);
  const load = `rules=$(cat); four=$1 six=$2; shift 2
    echo "$rules" | sed -n 's/^4//p' | "$four-restore" "$@" || exit
    [ ! -d /proc/sys/net/ipv6 ] || echo "$rules" | sed -n 's/^6//p' | "$six-restore" "$@"`;
  const remove = `for program in "$1" "$2"; do
      "$program" -w -t mangle -S "$3" >/dev/null 2>&1 || continue
      "$program" -w -t mangle -D PREROUTING -i "$5" -j "$3"
      for chain in "$3" "$4"; do "$program" -w -t mangle -F "$chain" && "$program" -w -t mangle -X "$chain" || exit; done
    done`;
  const loader = ["sh", "-c", load, "meshbed", ...programs, "--wait", "--noflush"];
  return {
    loader,
    tester: [...loader, "--test"],
    create: both(
      creating(`-s ${MESH} -j DROP`, `-d ${MESH} -j DROP`),
      creating(...discovery, `-s ${LINK_LOCAL} -j DROP`),
    ),
    mask: (macs) =>
      both([`-F ${chain}`, ...macs.map((mac) => `-A ${chain} -m mac --mac-source ${formatMac(mac)} -j ${shut}`)]),
    remove: ["sh", "-c", remove, "meshbed", ...programs, chain, shut, device],
  };
}

function inTable(...rules: string[]): string {
  return lines("*mangle", ...rules, "COMMIT");
}

function lines(...rules: string[]): string {
  return `${rules.join("\n")}\n`;
}
