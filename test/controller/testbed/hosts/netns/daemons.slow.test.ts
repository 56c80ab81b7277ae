import { createHash, randomBytes } from "node:crypto";
import { closeSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { KernelTables } from "../../../../../agent/linux/daemon/tables.ts";
import { bringUp, createDevice } from "../../../../../agent/linux/sys/interfaces.ts";
import { createNamespace, inNamespace } from "../../../../../agent/linux/sys/namespace.ts";
import { CLI, start } from "../../../../support/cli.ts";
import { arrived, flowIn, KERNEL_TOOLS, sentWithin } from "../../../../support/kernel.ts";
import { isRoot } from "../../../../support/needs.ts";
import {
  agentOf,
  asNobody,
  graph,
  needingNetns,
  packetsOf,
  runScenario,
  startRun,
} from "../../../../support/testbed.ts";

const MEDIA = ["radio", "kernel"];
const on = (medium) => ["--on", "netns", "--medium", medium, "--agents", "shared"];
const pathsOf = (packets) => [...new Set(arrived(packets).map(({ path }) => path))];
const eventsOf = ({ path }) =>
  readFileSync(path("out/events.ndjson"), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
const outputOn = ({ json }, name) => json.commands.find(({ node }) => node === name).output;
const whyInvalid = ({ json }) => json.validity.reasons.join("; ");
const programs = {
  ...KERNEL_TOOLS,
  babeld: "babeld",
  iptables: "iptables",
  nc: "netcat-openbsd",
  ping: "iputils-ping",
};

needingNetns(programs)("a routing daemon", () => {
  test.concurrent.for(MEDIA)(
    "babeld heals a diamond after a cut, and rejoins after a crash, on the %s medium",
    async (medium) => {
      const scenario = {
        duration: 9,
        // The path by c comes later, so the one by b is in use when it is cut.
        links: [["a", "b"], ["b", "d"], ["a", "c"], { between: ["c", "d"], start: 2.5 }],
        routing: { command: ["babeld", "-h", "0.2", "-H", "0.2", "wlan0"] },
        traffic: [{ from: "a", to: "d", stop: 8.9, rate: 20, size: 64 }],
        events: [
          { at: 2, node: "c", exec: "ls /run; touch /run/stale /var/lib/kept" },
          { at: 2.2, node: "b", exec: "ls /run /var/lib" },
          { at: 3, cut: ["b", "d"] },
          { at: 5.5, crash: "c" },
          { at: 6, restart: "c" },
          { at: 7, node: "c", exec: "ls /run /var/lib" },
        ],
      };
      const run = await runScenario(scenario, on(medium), {
        launch: isRoot ? asNobody("666") : undefined,
      });
      const packets = packetsOf(run);
      expect(pathsOf(sentWithin(packets, 0, 2.2)), whyInvalid(run)).toEqual(["a>b>d"]);
      expect(pathsOf(sentWithin(packets, 3.1, 5.4))).toEqual(["a>c>d"]);
      expect(pathsOf(sentWithin(packets, 5.6, 5.9))).toEqual([]);
      expect(pathsOf(sentWithin(packets, 6, 9))).toEqual(["a>c>d"]);
      expect(flowIn(packets, "a", "d")[0]).toMatchObject({ node: "a", cause: "no-route" });
      expect(run.json.drops[medium === "radio" ? "retry-limit" : "link-loss"]).toBeGreaterThan(0);
      expect(run.json.drops["host-loss"]).toBeUndefined();
      expect(Object.keys(run.json.control.byType)).toEqual(["udp/6696"]);
      expect(run.json.commands.map(({ output }) => output.split(/\s+/).join(" ").trim())).toEqual([
        "babeld.pid",
        "/run: babeld.pid /var/lib:",
        "/run: babeld.pid /var/lib: kept",
      ]);
      const routesToD = eventsOf(run)
        .flatMap(({ type, node, set }) => (type === "routes" && node === 0 ? set : []))
        .filter(([to]) => to === 2);
      expect([routesToD[0], routesToD.at(-1)]).toEqual([
        [2, 0, 1],
        [2, 0, 3],
      ]);
      expect(run.json.twin).toBeUndefined();
      expect(run.json.warnings).toContainEqual(expect.stringContaining("this run has no twin"));
    },
  );

  test.for([
    ["a", "source"],
    ["b", "destination"],
  ])("on the kernel medium, a run is not valid if the agent of %s, the %s, keeps a flow waiting", async ([name]) => {
    const routing = { command: "ip route add 198.18.0.0/16 dev wlan0; exec sleep 100" };
    const traffic = [{ from: "a", to: "b", start: 0.3, stop: 2.8, rate: 50, size: 64 }];
    const run = startRun({ duration: 3, ...graph("a-b"), routing, traffic }, [
      "--medium",
      "kernel",
      "--agents",
      "separate",
    ]);
    await run.running();
    const agent = agentOf(run, name);
    // Too short to fail the run as a stall, and long enough to be in the delay of a tenth of the packets.
    process.kill(agent, "SIGSTOP");
    await sleep(400);
    process.kill(agent, "SIGCONT");
    const { validity, delayMs } = (await run.result).json;
    expect(validity.reasons).toContainEqual(expect.stringMatching(/% of frames were [\d.]+ ms late/));
    expect(validity.measures.frames).toBe(2 * 125);
    expect(validity.measures.frameLateMaxMs / delayMs.max).toBeCloseTo(1, 1);
  });

  test.concurrent.for([
    [
      ["no-such-daemon", "wlan0"],
      /the daemon of b \(no-such-daemon wlan0\) ended with exit status 127.*install it[\s\S]*not found/,
    ],
    [
      "sleep 0.5; echo my last words >&2; exit 4",
      /the daemon of b .* ended with exit status 4 at [\d.]+ s\n +my last words/,
    ],
    [["babeld", "-D", "wlan0"], /the daemon of b .* exit status 0.*must stay in the foreground/],
  ])("that ends is reported by name, with its output: %j", async ([command, message]) => {
    const nodes = [
      { name: "a", routing: { command: ["sleep", "100"] } },
      { name: "b", routing: { command } },
    ];
    const { code, stderr, json } = await startRun({ ...graph("a-b"), duration: 60, nodes }, on("radio")).result;
    expect([code, stderr]).toEqual([3, expect.stringMatching(message)]);
    expect(json).toMatchObject({ partial: true, validity: { valid: false } });
    expect(json.duration).toBeLessThan(30);
  });
});

/** Starts meshbed where Docker has been: nothing is forwarded, and bridges ask iptables. */
function behindFirewall(args, options) {
  const script = `set -e; iptables -P FORWARD DROP; echo 1 > /proc/sys/net/ipv4/conf/all/rp_filter
    [ ! -d /proc/sys/net/bridge ] || echo 1 > /proc/sys/net/bridge/bridge-nf-call-iptables; exec "$@"`;
  const namespaces = isRoot ? ["--net"] : ["--net", "--user", "--map-root-user"];
  return start("unshare", [...namespaces, "sh", "-c", script, "sh", process.execPath, CLI, ...args], options);
}

/** Out by b and back by c, with e beyond. A redirect from c would send e's packets for a along the link d-a. */
const LINKS = "a-b-d a-c-d d-e d-a";
const NAMES = ["a", "b", "d", "c", "e"];
const NEXT_HOPS = { a: { e: "b" }, b: { e: "d" }, d: { e: "e", a: "c" }, c: { a: "a" }, e: { a: "d" } };
const addressOf = (name) => `198.18.0.${NAMES.indexOf(name) + 1}`;
const FORWARDERS = {
  agents: () => ({ module: "static.js" }),
  kernel: (name) => {
    const routes = Object.entries(NEXT_HOPS[name]).map(
      ([to, via]) => `ip route add ${addressOf(to)} via ${addressOf(via)} dev wlan0 onlink`,
    );
    const hello = "printf 12345 | nc -u -b -q0 198.18.255.255 698";
    return { command: [...routes, hello, "exec sleep 100"].join("; "), control: "udp/698" };
  },
};
const STATIC_MODULE = `const names = ${JSON.stringify(NAMES)}, hops = ${JSON.stringify(NEXT_HOPS)}, first = 0xc6120001;
export default { name: "static", summary: "", parameters: {}, start: (host) => ({ data(packet) {
  if (packet.destination === host.address) return host.deliver(packet);
  const via = hops[names[host.address - first]][names[packet.destination - first]];
  via ? host.send(packet, first + names.indexOf(via)) : host.drop(packet, "no-route");
} }) };`;
const cases = MEDIA.flatMap((medium) => Object.keys(FORWARDERS).map((forwarder) => [medium, forwarder]));

needingNetns(programs)("hosts and media", () => {
  test.concurrent.for(cases)(
    "on the %s medium with the %s forwarding, an asymmetric path carries TCP behind a firewall",
    async ([medium, forwarder]) => {
      const file = randomBytes(100_000);
      const strict = "echo 1 > /proc/sys/net/ipv4/conf/all/rp_filter";
      const scenario = {
        duration: 4,
        ...graph(LINKS),
        nodes: NAMES.map((name) => ({ name, routing: FORWARDERS[forwarder](name) })),
        radio: medium === "radio" ? { bitrate: "54Mbit/s" } : {},
        traffic: [
          ["a", "e"],
          ["e", "a"],
          ["b", "a"],
        ].map(([from, to], at) => ({ from, to, start: 1 + 0.03 * at, stop: 3, rate: 10, size: 2000 })),
        events: [
          ...(forwarder === "agents" ? NAMES.map((node) => ({ at: 0, node, exec: strict })) : []),
          { at: 0.5, node: "e", exec: "nc -d -l 5000 | sha256sum" },
          { at: 1.5, node: "a", exec: "ping -n -c3 -i0.2 e && nc -N e 5000 < file" },
        ],
      };
      const options = {
        files: { file, "static.js": STATIC_MODULE },
        launch: behindFirewall,
      };
      const run = await runScenario(scenario, [...on(medium), "--no-twin"], options);
      const { json } = run;
      const packets = packetsOf(run);
      expect(
        json.flows.map(({ delivery }) => delivery),
        whyInvalid(run),
      ).toEqual([1, 1, 0]);
      expect(json.drops).toEqual({ "no-route": 20 });
      expect([pathsOf(flowIn(packets, "a", "e")), pathsOf(flowIn(packets, "e", "a"))]).toEqual([
        ["a>b>d>e"],
        ["e>d>c>a"],
      ]);
      const output = json.commands.map((command) => command.output).join("");
      expect(output).toContain(createHash("sha256").update(file).digest("hex"));
      expect(output.match(/ttl=\d+|redirect/gi)).toEqual(["ttl=62", "ttl=62", "ttl=62"]);
      expect(json.control).toMatchObject(forwarder === "kernel" ? { packets: 5, bytes: 5 * 33 } : { packets: 0 });
      expect(json.other.bytes).toBeGreaterThan(3 * file.length);
      expect(json.other.bytes).toBeLessThan(6 * file.length);
    },
  );

  test("packets that the kernel drops on their way are put down to the node and the cause", async () => {
    const via = (to, next) => `ip route add 198.18.0.${to} via 198.18.0.${next} dev wlan0 onlink`;
    const routes = {
      a: via("0/24", 2),
      b: [via(3, 3), via(4, 1), via(5, 3)].join("; "),
      c: `${via(5, 2)}; iptables -A INPUT -p udp -j DROP`,
      back: "true",
      round: "true",
      lost: "true",
    };
    const nodes = Object.entries(routes).map(([name, script]) => ({
      name,
      routing: { command: `${script}; exec sleep 100` },
    }));
    const traffic = ["c", "back", "round", "lost"].map((to) => ({
      from: "a",
      to,
      start: 0.6,
      stop: 1,
      rate: 5,
      size: 64,
    }));
    const run = await runScenario({ duration: 1.5, nodes, links: graph("a-b-c").links, traffic }, on("kernel"));
    expect([...new Set(packetsOf(run).map(({ to, node, cause }) => `${to}: ${cause} at ${node}`))].sort()).toEqual([
      "back: looped at a",
      "c: not-delivered at c",
      "lost: no-route at b",
      "round: ttl-expired at c",
    ]);
  });

  test.for(MEDIA)("all pairs of 60 nodes talk on the %s medium, and fill no neighbour table", async (medium) => {
    const count = 60;
    const nameOf = (node) => (node < count / 2 ? `d${node}` : `n${node - count / 2}`);
    const pairs = [...Array(count ** 2).keys()]
      .map((at) => [at % count, Math.floor(at / count)].map(nameOf))
      .filter(([from, to]) => from !== to);
    const traffic = pairs.map(([from, to], at) => ({
      from,
      to,
      start: 1.5 + at / 2000,
      stop: 1.6 + at / 2000,
      rate: 1,
      size: 8,
    }));
    // Half have agents that forward, and need no entry. They broadcast, so the kernels of the others hear of them.
    const nodes = [
      { group: "d", count: count / 2, routing: { command: "ip route add 198.18.0.0/16 dev wlan0; exec sleep 100" } },
      { group: "n", count: count / 2, routing: { module: "greeter.js" } },
    ];
    const greeter = `export default { name: "greeter", summary: "", parameters: {}, start(host) {
      const wire = { port: 698, write() {}, read: () => 0, typeOf: () => "hello" };
      const channel = host.open(wire, () => {});
      for (const at of [0, 0.7]) host.after(at + (host.address % 60) / 100, () => channel.broadcast(0));
      return { data: (packet) => packet.destination === host.address ? host.deliver(packet) : host.send(packet, packet.destination) };
    } };`;
    const events = [
      ["d0", "ip -4 neigh"],
      ["d29", "ip -4 neigh"],
      ["n0", "ip -4 neigh"],
    ].map(([node, exec]) => ({ at: 4, node, exec }));
    const scenario = {
      duration: 4.6,
      nodes,
      layout: { shape: "grid", spacing: 10 },
      radio: medium === "radio" ? { bitrate: "54Mbit/s" } : {},
      traffic,
      events,
    };
    const run = await runScenario(scenario, on(medium), {
      files: { "greeter.js": greeter },
    });
    expect(run.json.drops, whyInvalid(run)).toEqual({});
    expect(run.json).toMatchObject({ sent: 3540, delivered: 3540 });
    for (const node of ["d0", "d29"])
      expect(
        outputOn(run, node)
          .trim()
          .split("\n")
          .map((line) => line.trim().split(" ").at(-1)),
      ).toEqual(Array(59).fill("PERMANENT"));
    expect(outputOn(run, "n0")).toBe("");
  });
});

needingNetns({}, { root: true })("a node that inherits strict reverse-path filtering", () => {
  test("has it turned off for its daemon", () => {
    const namespace = createNamespace();
    const files = ["all", "wlan0"].map((name) => `/proc/sys/net/ipv4/conf/${name}/rp_filter`);
    const values = inNamespace(namespace, () => {
      const tap = createDevice("tap", "wlan0");
      bringUp("wlan0");
      for (const file of files) writeFileSync(file, "1");
      new KernelTables({ medium: "kernel", interface: "wlan0" }, 0xc6120001);
      const read = files.map((file) => Number(readFileSync(file, "utf8")));
      closeSync(tap);
      return read;
    });
    closeSync(namespace);
    expect(values).toEqual([0, 0]);
  });
});
