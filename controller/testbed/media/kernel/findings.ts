import { messageOf } from "../../../base/errors.ts";
import type { Finding } from "../../finding.ts";
import type { Isolation } from "../../hosts/netns/isolation.ts";
import { NETEM_REMEDY, runTool } from "./programs.ts";

const NFTABLES = "table bridge trial { chain lossy { numgen random mod 2 >= 1 accept; }; }";
const IPTABLES = [
  "*filter",
  "-A FORWARD -m physdev --physdev-is-bridged -m statistic --mode random --probability 0.5",
  "COMMIT",
];

/** What the kernel medium can do on this machine. Each part is tried in a namespace that ends with the trial. */
export async function diagnoseKernelMedium({ unshare }: Isolation): Promise<Finding[]> {
  /** Gives the complaint, if there is one. */
  const attempt = async (
    name: string,
    words: readonly string[],
    lines: readonly string[],
  ): Promise<string | undefined> => {
    try {
      await runTool(name, words, lines, unshare);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  };
  const iptables = (name: string): Promise<string | undefined> => attempt(name, ["--noflush"], IPTABLES);
  const bridge = await attempt("ip", ["-batch", "-"], ["link add trial type bridge", "link add type veth"]);
  const nftables = await attempt("nft", ["-f", "-"], [NFTABLES]);
  const filter =
    nftables && (await iptables("iptables-restore")) && (await iptables("iptables-legacy-restore")) && nftables;
  const tc = (...lines: string[]): Promise<string | undefined> => attempt("tc", ["-batch", "-"], lines);
  const rates = await tc(
    "qdisc add dev lo root handle 1: htb",
    "filter add dev lo parent 1: u32 match u8 0 0 flowid 1:1",
  );
  const delays = await tc("qdisc add dev lo root netem");
  const linksRemedy = bridge
    ? "sudo apt-get install iproute2; sudo modprobe -a bridge veth"
    : "sudo apt-get install nftables";
  return [
    finding(
      "kernel medium",
      bridge ?? filter,
      nftables ? "with iptables, which changes links more slowly" : "with nftables",
      linksRemedy,
    ),
    finding(
      "kernel medium: rate",
      rates,
      "HTB works",
      "sudo apt-get install iproute2; sudo modprobe -a sch_htb cls_u32",
    ),
    finding("kernel medium: delay", delays, "netem works", NETEM_REMEDY),
  ];
}

function finding(name: string, complaint: string | undefined, detail: string, remedy: string): Finding {
  return complaint
    ? { name, required: false, ok: false, detail: complaint, remedy }
    : { name, required: false, ok: true, detail };
}
