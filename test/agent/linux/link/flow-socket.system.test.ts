import { expect, test } from "vitest";
import { graph, needingNetns, packetsOf, runScenario } from "../../../support/testbed.ts";
import { udpCountersOf } from "../../../support/udp-counters.ts";

const via = (next) => `ip route add 198.18.0.0/16 via 198.18.0.${next} dev wlan0 onlink; exec sleep 100`;
const CHAINS = {
  "a protocol": [{ name: "a" }, { name: "b" }, { name: "c" }],
  "a daemon": [
    { name: "a", routing: { command: via(2) } },
    { name: "b", routing: { command: "ip route add 198.18.0.0/16 dev wlan0; exec sleep 100" } },
    { name: "c", routing: { command: via(2) } },
  ],
};
const cases = ["radio", "kernel"].flatMap((medium) => Object.keys(CHAINS).map((routing) => [routing, medium]));

needingNetns({ ip: "iproute2", nft: "nftables" })("flows at real UDP sockets", () => {
  test.concurrent.each(cases)(
    "under %s on the %s medium, the kernels count what the ledger does",
    async (routing, medium) => {
      const traffic = [64, 1472, 1473, 2200].map((size) => ({
        from: "a",
        to: "c",
        start: 1.5,
        stop: 2.5,
        rate: 25,
        size,
      }));
      const links = [{ between: ["a", "b"] }, { between: ["b", "c"], loss: medium === "radio" ? 0 : 0.1 }];
      const exec = "trap 'cat /proc/net/snmp; exit' TERM; sleep 100 & wait";
      const events = [{ at: 0, node: ["a", "c"], exec }];
      const radio = medium === "radio" ? { bitrate: "54Mbit/s" } : {};
      const scenario = { duration: 4, nodes: CHAINS[routing], links, radio, traffic, events };
      const run = await runScenario(scenario, ["--medium", medium, "--no-twin"]);
      const { json } = run;
      // A kernel refuses packets until its daemon has added a route.
      const refused = packetsOf(run).filter(({ node, cause }) => node === "a" && cause === "no-route");
      const accepted = json.sent - (routing === "a daemon" ? refused.length : 0);
      expect(udpCountersOf(json, "a")).toMatchObject({ OutDatagrams: accepted, InDatagrams: 0 });
      expect(udpCountersOf(json, "c")).toMatchObject({ InDatagrams: json.delivered + json.duplicates, InErrors: 0 });
      expect(json.sent).toBe(100);
      for (const { delivered } of json.flows) expect(delivered).toBeGreaterThan(0);
      if (routing === "a protocol") expect(json.other.packets).toBe(0);
    },
  );

  test.concurrent.each(Object.keys(CHAINS))(
    "under %s, a firewall's drops have causes of their own",
    async (routing) => {
      const drop = (hook, tos) =>
        `nft 'add table ip t; add chain ip t c { type filter hook ${hook} priority 0; }; add rule ip t c ip dscp ${tos / 4} drop'`;
      const events = [
        { at: 0, node: "a", exec: drop("output", 4) },
        { at: 0, node: "c", exec: drop("input", 8) },
        { at: 0, node: "b", exec: drop("forward", 12) },
      ];
      const traffic = [4, 8, 12, 16].map((tos) => ({ from: "a", to: "c", start: 2, stop: 2.5, rate: 10, tos }));
      const scenario = { duration: 3.5, ...graph("a-b-c"), nodes: CHAINS[routing], traffic, events };
      const run = await runScenario(scenario, ["--medium", "kernel", "--no-twin"]);
      const fates = new Set(
        packetsOf(run).map(({ flow, fate, cause, node }) => `${flow}: ${cause || fate} at ${node}`),
      );
      expect([...fates].sort()).toEqual([
        "0: not-sent at a",
        "1: not-delivered at c",
        // The agent forwards under a protocol, so the relay's firewall sees nothing.
        routing === "a daemon" ? "2: not-forwarded at b" : "2: delivered at c",
        "3: delivered at c",
      ]);
    },
  );

  test.concurrent("flows above the MTU lose fragments on a lossy link as their twins do", async () => {
    const traffic = [1472, 2000].map((size) => ({ from: "a", to: "b", start: 0.2, stop: 2.2, rate: 200, size }));
    const links = [{ between: ["a", "b"], loss: 0.2 }];
    const { json } = await runScenario({ duration: 3.5, links, routing: { protocol: "none" }, traffic }, [
      "--medium",
      "kernel",
    ]);
    // Each margin is five standard deviations.
    expect(Math.abs(json.flows[0].delivery - 0.8)).toBeLessThan(0.1);
    expect(Math.abs(json.flows[1].delivery - 0.64)).toBeLessThan(0.12);
    expect(Object.keys(json.flows[1].drops).sort()).toEqual(["fragment-lost", "link-loss"]);
    expect(json.twin.verdict, json.twin.reasons?.join()).not.toBe("differs");
  });
});
