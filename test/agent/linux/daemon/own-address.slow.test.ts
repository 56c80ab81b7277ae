import { expect, test } from "vitest";
import { meshbed } from "../../../support/cli.ts";
import { scratch } from "../../../support/scratch.ts";
import { needingNetns, packetsOf, runScenario } from "../../../support/testbed.ts";

/** A stand-in for an overlay: a VXLAN between the first two nodes, with an address that is new after each restart. */
const overlay = (prefix, node, length) => ({
  command: `ip link del own0; ip route add 198.18.0.0/16 dev wlan0
    ip link add own0 up type vxlan id 1 remote 198.18.0.${1 + (node % 2)} dstport 4789
    life=$(($(cat life${node} 2>/dev/null || echo 0) + 1)); echo $life >life${node}
    ip addr add ${prefix}${node}$life/${length} dev own0; exec sleep 100`,
  interface: "own0",
});

needingNetns({ ip: "iproute2", yggdrasil: "yggdrasil" })("flows on a daemon's own interface", () => {
  test.concurrent("the ready Yggdrasil scenario carries UDP, ping and TCP over three hops", async () => {
    const { code, json, stderr } = await meshbed([
      "run",
      "yggdrasil",
      "--out",
      scratch()("out"),
      "--json",
      "--no-twin",
    ]);
    // A busy host may leave the expectations undecided, so they are checked here.
    expect([0, 3], stderr).toContain(code);
    expect(json.delivery).toBeGreaterThanOrEqual(0.9);
    expect(json.hops.mean).toBeNull();
    expect(json.ping[0].answered).toBeGreaterThan(6);
    expect(json.tcp).toMatchObject([{ intact: true, completion: expect.any(Number) }]);
  });

  test.concurrent.each([
    ["192.0.2.", 24],
    ["2001:db8::", 64],
  ])("at %s, they follow a new address after a restart, and losses have causes", async (prefix, length) => {
    const nodes = [
      { name: "a", routing: overlay(prefix, 1, length) },
      { name: "b", routing: overlay(prefix, 2, length) },
      { name: "misnamed", routing: { ...overlay(prefix, 3, length), interface: "own1" } },
    ];
    const flow = (to, start) => ({ from: "a", to, start, stop: start + 0.5, rate: 10 });
    const traffic = [
      ...[flow("b", 3), flow("b", 5.2), flow("b", 9), flow("misnamed", 3)],
      { type: "ping", from: "a", to: "b", start: 9, stop: 10, rate: 3 },
      { type: "tcp", from: "a", to: "b", start: 9, bytes: 10_000 },
    ];
    const events = [
      { at: 5, crash: "b" },
      { at: 6, restart: "b" },
    ];
    const run = await runScenario({ duration: 12, nodes, links: [["a", "b"]], traffic, events }, [
      "--medium",
      "kernel",
    ]);
    const fates = new Set(packetsOf(run).map(({ flow, fate, cause }) => `${flow}: ${cause || fate}`));
    expect([...fates].sort()).toEqual(["0: delivered", "1: daemon-loss", "2: delivered", "3: no-address"]);
    expect(run.json).toMatchObject({ ping: [{ answered: 3 }], tcp: [{ intact: true, bytes: 10_000 }] });
  });
});
