import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { CLI, start } from "../../../../support/cli.ts";
import { needingDevices, rigOf } from "../../../../support/devices.ts";
import { eventually, graph, packetsOf } from "../../../../support/testbed.ts";

const flow = (from, to, stop) => ({ from, to, start: 0.25, stop, rate: 10, size: 100 });

/** When the packets of a flow that were delivered were due to be sent, in milliseconds. */
function deliveredOf(result, flow) {
  const rows = packetsOf(result).filter((row) => Number(row.flow) === flow && row.fate === "delivered");
  return rows.map(({ seq }) => 250 + 100 * seq).sort((a, b) => a - b);
}

const every = (from, to) => Array.from({ length: (to - from) / 100 + 1 }, (_, at) => from + 100 * at);

needingDevices({ iptables: "iptables", ethtool: "ethtool", ping: "iputils-ping" })("the air medium on a wire", () => {
  test.concurrent.for(["nftables", "iptables"])(
    "with %s, on the interface that also carries the login, masks follow movement, cuts and crashes",
    async (firewall) => {
      const rig = await rigOf(["a", "b", "c"]);
      const { a, c } = rig.devices;
      const shared = { interface: "eth0", firewall };
      rig.testbed({}, { a: shared, b: shared, c: shared });
      // Loose filtering would let the kernel deliver each packet a second time. The table is one that iptables keeps.
      a.run(
        "sh",
        "-c",
        "echo 2 >/proc/sys/net/ipv4/conf/all/rp_filter; iptables -t mangle -A PREROUTING -p sctp -j DROP",
      );
      a.run("ethtool", "-K", "eth0", "gro", "on");
      const settings = () => a.settings() + a.run("ethtool", "-k", "eth0");
      const before = settings();
      const rules = firewall === "nftables" ? "nft list ruleset" : "iptables -t mangle -vnL";
      const result = await rig.run({
        duration: 4,
        radio: { bitrate: "11Mbit/s" },
        nodes: [
          { name: "a", at: [0, 0] },
          { name: "b", at: [249, 0] },
          // It is within 250 m of a from 2 s on.
          {
            name: "c",
            mobility: {
              model: "waypoints",
              points: [
                [0, -450, 0],
                [4, -50, 0],
              ],
            },
          },
        ],
        routing: { protocol: "none" },
        traffic: [flow("a", "b", 3.8), flow("c", "a", 3.8), flow("b", "c", 3.8)],
        events: [
          { at: 0.1, node: "a", exec: "ping -c 2 -i 0.2 198.18.0.2" },
          { at: 0.5, node: "a", exec: `ping -c 2 -i 0.2 ${c.address}` },
          { at: 1, cut: ["a", "b"] },
          { at: 1.2, node: "a", exec: rules },
          { at: 1.5, mend: ["a", "b"] },
          { at: 3, crash: "b" },
        ],
      }).result;
      expect(result.code, result.stderr).toBe(0);
      // A frame meets the mask when it is read, which a stall of its sender or its receiver puts off.
      const { longestStallMs, clockUncertaintyMs } = result.json.validity.measures;
      const doubt = 2 * longestStallMs + clockUncertaintyMs;
      const clearOf = (changes, times) => times.filter((time) => !changes.some((at) => time < at && time + doubt > at));
      const [ab, ca] = [(times) => clearOf([1000, 1500, 3000], times), (times) => clearOf([2000], times)];
      expect(ab(deliveredOf(result, 0))).toEqual(ab([...every(250, 950), ...every(1550, 2950)]));
      expect(ca(deliveredOf(result, 1))).toEqual(ca(every(2050, 3750)));
      expect(deliveredOf(result, 2)).toEqual([]);
      const [mesh, management, listed] = result.json.commands.map(({ output }) => output);
      expect(mesh).toMatch(/2 received, 0% packet loss/);
      expect(management).toMatch(/2 received, 0% packet loss/);
      const mac = /ether (\S+)/.exec(c.run("ip", "link", "show", "eth0"))[1];
      const counted =
        firewall === "nftables" ? `${mac}[^]*@masked.* packets [1-9]` : `^ +[1-9]\\d* .*DROP.*MAC ?${mac}`;
      expect(listed).toMatch(new RegExp(counted, "im"));
      expect(result.json).toMatchObject({
        medium: "air",
        duplicates: 0,
        twin: { verdict: expect.not.stringMatching("differs") },
      });
      expect(result.json.warnings).toContainEqual(expect.stringContaining("does not impose radio.bitrate"));
      await rig.idle();
      expect(settings()).toBe(before);
    },
  );

  test.concurrent("a link's loss and delay are imposed, and so is a cut by hand", async () => {
    const rig = await rigOf(["a", "b"]);
    // If it counted, a device with a position would leave the links to nature.
    rig.testbed({}, { spare: { ssh: "spare.invalid", interface: "wlan0", gps: "gpsd" } });
    const links = [{ between: ["a", "b"], loss: 0.3, delay: "30ms" }];
    const traffic = [{ ...flow("a", "b", 3.75), rate: 100 }];
    writeFileSync(
      rig.path("s.json"),
      JSON.stringify({ ...graph("a-b"), links, duration: 4, routing: { protocol: "none" }, traffic }),
    );
    const program = `const { run, loadScenario } = await import(${JSON.stringify(join(dirname(CLI), "index.js"))});
      const onLive = (mesh) => setTimeout(() => console.log(mesh.inject({ type: "cut", a: 0, b: 1 }).at), 1000 * (2.3 - mesh.now()));
      await run(await loadScenario("s.json"), { on: "testbed.yaml", out: "out", twin: false, onLive });`;
    const env = { PATH: process.env.PATH, HOME: rig.path("home"), TMPDIR: rig.path() };
    const words = [rig.hub.enter[1], process.execPath, "--input-type=module", "-e", program];
    const { code, stdout, stderr } = await start("nsenter", words, { cwd: rig.path(), env }).ended;
    expect(code, stderr).toBe(0);
    const cut = Number(stdout);
    const packets = packetsOf(rig);
    const before = packets.filter(({ sent }) => sent < cut);
    const delays = before.flatMap(({ fate, delayMs }) => (fate === "delivered" ? Number(delayMs) : []));
    expect(Math.abs(delays.length / before.length - 0.7)).toBeLessThan(0.1);
    expect(Math.abs(Math.min(...delays) - 30)).toBeLessThan(5);
    expect(new Set(packets.flatMap(({ sent, fate }) => (sent > cut + 0.02 ? fate === "delivered" : [])))).toEqual(
      new Set([false]),
    );
  });

  test.concurrent("flows at and above the MTU arrive, and a device is restored after its agent is killed, with its own mesh0", async () => {
    const rig = await rigOf(["a", "b"]);
    const { a, b } = rig.devices;
    a.run("ip", "tuntap", "add", "mesh0", "mode", "tun");
    rig.testbed({}, { b: { firewall: "iptables-legacy" } });
    const traffic = [1472, 2200].map((size) => ({ from: "a", to: "b", start: 0.2, stop: 0.7, rate: 10, size }));
    const large = await rig.run({ ...graph("a-b"), duration: 2.5, routing: { protocol: "taf" }, traffic }).result;
    expect(large.json, large.stderr).toMatchObject({ sent: 10, delivered: 10 });
    const settings = () => [a.settings(), b.settings(), b.run("iptables-legacy", "-t", "mangle", "-S")];
    const before = settings();
    const run = rig.run({
      ...graph("a-b"),
      duration: 60,
      routing: { protocol: "none" },
      traffic: [flow("a", "b", 60)],
    });
    await run.running();
    expect(settings()[0]).toMatch(/mesh1 +inet 198\.18\.0\.1[\s\S]*@masked/);
    expect(settings()[2]).toContain("-j meshbed_");
    run.child.kill("SIGKILL");
    for (const { pid, words } of [...a.programs(), ...b.programs()])
      if (words[1]?.endsWith("agent.js")) process.kill(pid, "SIGKILL");
    await eventually(() => a.programs().length + b.programs().length === 0);
    expect(settings()).toEqual(before);
  });

  test.concurrent("doctor names what would spoil a run", async () => {
    const rig = await rigOf(["a", "b", "c", "d"]);
    const { a, b, c } = rig.devices;
    for (const device of [a, b]) device.run("ip", "link", "set", "wlan0", "address", "02:00:00:00:00:07");
    c.run("ip", "link", "set", "wlan0", "down");
    const { code, json } = await rig.meshbed([
      "doctor",
      rig.testbed({}, { a: { gps: "gpsd" }, d: { interface: "wlan7" } }),
      "--json",
    ]);
    expect(code).toBe(3);
    expect(
      json.findings.filter(({ ok, required }) => required && !ok).map(({ name, detail }) => `${name}: ${detail}`),
    ).toEqual([
      "a: position: nothing listens on port 2947",
      "c: interface: wlan0 is down",
      "d: interface: it has no interface wlan7",
      "cell: they have the same MAC address, 02:00:00:00:00:07",
    ]);
  });
});
