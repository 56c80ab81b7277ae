import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { needingDevices, rigOf } from "../../../support/devices.ts";
import { watchedRig } from "../../../support/field-runs.ts";
import { eventually, graph, packetsOf } from "../../../support/testbed.ts";

const routing = { command: ["babeld", "-h", "0.5", "-H", "0.5", "wlan0"] };
const pathsOf = (result, from, to) =>
  new Set(packetsOf(result).flatMap(({ sent, fate, path }) => (sent >= from && sent < to ? `${fate} ${path}` : [])));

needingDevices({ babeld: "babeld", iptables: "iptables" })("routing daemons on devices", { concurrent: true }, () => {
  test("on the air, babeld follows the masks of nftables and iptables through a crash, and leaves nothing", async () => {
    const rig = await rigOf(["a", "b", "c"]);
    const { a, b } = rig.devices;
    rig.testbed({}, { a: { firewall: "iptables" } });
    // The tables that iptables leaves empty are there already, and b has routes of its own.
    a.run("sh", "-c", "for p in iptables ip6tables; do $p -t mangle -A PREROUTING -p sctp -j DROP; done");
    b.run("sh", "-c", "ip route add 10.99.0.0/24 dev wlan0; ip route add unreachable 10.98.0.0/24");
    const settings = () =>
      Object.values(rig.devices).map(
        (one) => one.settings() + one.run("sh", "-c", "grep . /proc/sys/net/ipv6/conf/*/forwarding"),
      );
    const before = settings();
    const result = await rig.run(
      {
        ...graph("a-b-c"),
        duration: 24,
        routing,
        traffic: [{ from: "c", to: "a", start: 8, stop: 23, rate: 10, size: 100 }],
        events: [
          { at: 10, crash: "b" },
          { at: 11, restart: "b" },
          { at: 12, node: "b", exec: "ip route; ls /run" },
        ],
      },
      ["--no-twin"],
    ).result;
    expect(result.code, result.stderr).toBe(0);
    expect(pathsOf(result, 8, 9.5)).toEqual(new Set(["delivered c>b>a"]));
    expect([...pathsOf(result, 10.5, 11)].join()).not.toContain("delivered");
    expect(pathsOf(result, 22, 23)).toEqual(new Set(["delivered c>b>a"]));
    expect(result.json.commands[0].output).toMatch(/unreachable 10\.98\.0\.0[\s\S]*10\.99\.0\.0[\s\S]*babeld\.pid/);
    expect(Object.keys(result.json.control.byType)).toEqual(["udp/6696"]);
    expect(result.json.warnings.join()).not.toContain("not as it was");
    await rig.idle();
    expect(settings()).toEqual(before);
  });

  test("a daemon is stopped, and its routes and settings removed, when the controller and the agents are killed", async () => {
    const rig = await watchedRig(["a", "b"]);
    const run = rig.run({ ...graph("a-b"), duration: 120, routing });
    await eventually(() => /198\.18\.0\.2 via .* proto babel/.test(rig.devices.a.run("ip", "route")), 100);
    run.child.kill("SIGKILL");
    for (const { pid, words } of Object.values(rig.devices).flatMap((device) => device.programs()))
      if (words[1]?.endsWith("agent.js")) process.kill(pid, "SIGKILL");
    await rig.restore();
  });

  test("in the emulated medium, a device's daemon routes between virtual nodes, and its node's files are fetched", async () => {
    const rig = await watchedRig(["b"]);
    rig.testbed({}, { b: { interface: undefined } });
    const command = 'exec babeld -h 0.5 -H 0.5 "$MESHBED_INTERFACE"';
    const events = [
      {
        at: 1,
        node: "b",
        exec: 'cd "$MESHBED_NODE_DIR"; mkdir "a b"; head -c 5000000 /dev/urandom | tee "a b/é" | md5sum',
      },
    ];
    const traffic = [{ from: "a", to: "c", start: 8, stop: 9, rate: 10, size: 100 }];
    const result = await rig.run({ ...graph("a-b-c"), duration: 10, routing: { command }, traffic, events }, [
      "--no-twin",
    ]).result;
    expect(result.code, result.stderr).toBe(0);
    expect(pathsOf(result, 8, 9)).toEqual(new Set(["delivered a>b>c"]));
    const fetched = createHash("md5")
      .update(readFileSync(result.path("out/nodes/b/a b/é")))
      .digest("hex");
    expect(result.json.commands[0].output).toContain(fetched);
    await rig.restore();
    expect(readdirSync(rig.devices.b.disk("meshbed-0/runs"))).toEqual([]);
  });
});
