import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { run as runPlan } from "../../../../../controller/run/run.ts";
import { loadScenario } from "../../../../../controller/scenario/load.ts";
import {
  arrived,
  flowIn,
  goodput,
  KERNEL_TOOLS,
  sentWithin,
  UNSUPPORTED,
  withPrograms,
} from "../../../../support/kernel.ts";
import { isRoot } from "../../../../support/needs.ts";
import { noteValidity, pace, paced, unpaced } from "../../../../support/overload.ts";
import { scratch } from "../../../../support/scratch.ts";
import { asNobody, graph, needingNetns, packetsOf, runScenario, startRun } from "../../../../support/testbed.ts";

const KERNEL = ["--on", "netns", "--medium", "kernel"];
const ONE_AGENT = [...KERNEL, "--agents", "shared"];
const routing = { protocol: "none" };
const programs = { ...KERNEL_TOOLS, "iptables-legacy": "iptables", nc: "netcat-openbsd" };
const FILTERS = {
  nftables: {},
  iptables: { nft: UNSUPPORTED },
  "iptables-legacy": { nft: UNSUPPORTED, "iptables-restore": UNSUPPORTED },
};

/** The share that arrived of what was sent in each stretch, away from its edges: a busy host may send a packet late. */
const sharesIn = (packets, ...stretches) =>
  stretches.map(([start, end]) => {
    const sent = sentWithin(packets, start + 0.15, end - 0.15);
    return arrived(sent).length / sent.length;
  });

needingNetns(programs)("the kernel medium", () => {
  test.concurrent.each(Object.keys(FILTERS))(
    "with %s and no root, each direction has its own loss, rate and times",
    async (filter) => {
      const links = [
        { from: "a", to: "lossy", loss: "10%" },
        { from: "lossy", to: "a" },
        { from: "a", to: "slow", rate: 1e6, stop: 3.5 },
        { from: "a", to: "slow", rate: 2e6, start: 3.5 },
        { from: "slow", to: "a" },
        { from: "deaf", to: "a" },
        { from: "a", to: "brief", loss: "100%", stop: 1 },
        { from: "a", to: "brief", start: 1, stop: 2 },
        ["a", "cut"],
      ];
      const flow = (from, to, rate, size = 64) => ({ from, to, rate, size, stop: 3 });
      const traffic = [
        flow("a", "lossy", 1000),
        flow("lossy", "a", 100),
        // Each rate is measured for some seconds, so that a pause of the whole machine is a small part of it.
        { ...flow("a", "slow", 300, 1200), stop: 7 },
        flow("slow", "a", 300, 1200),
        ...[flow("a", "deaf", 20), flow("deaf", "a", 20), flow("a", "brief", 20), flow("cut", "a", 20)],
      ];
      const shout = "ip route add 255.255.255.255 dev mesh0; echo hello | nc -u -b -w1 255.255.255.255 5000";
      const events = [
        { at: 1, cut: ["a", "cut"] },
        { at: 2, mend: ["a", "cut"] },
        ...["deaf", "brief", "cut"].map((node) => ({ at: 0, node, exec: "nc -d -u -l 5000" })),
        { at: 2.3, node: "a", exec: shout },
      ];
      const launch = withPrograms(FILTERS[filter], isRoot ? asNobody("666") : undefined);
      const run = await runScenario(
        paced({ duration: 7.1, routing, links, traffic, events }),
        [...ONE_AGENT, "--no-twin"],
        {
          launch,
        },
      );
      const packets = unpaced(packetsOf(run));
      const fallbacks = readFileSync(run.path("out/logs/medium.log"), "utf8").match(/trying the next filter.*/g) ?? [];
      expect(fallbacks, fallbacks.join("\n")).toHaveLength(Object.keys(FILTERS[filter]).length);

      // The kernel draws the losses, so this is 4.5 standard deviations: one failure in 150,000.
      expect(Math.abs(arrived(flowIn(packets, "a", "lossy")).length - 2700)).toBeLessThan(74);
      expect(arrived(flowIn(packets, "lossy", "a"))).toHaveLength(300);
      const slow = flowIn(packets, "a", "slow");
      expect(Math.abs(goodput(slow, 1200, 0.3, 3.4) / 1e6 - 1)).toBeLessThan(0.1);
      expect(Math.abs(goodput(slow, 1200, 3.6, 7) / 2e6 - 1)).toBeLessThan(0.1);
      expect(arrived(flowIn(packets, "slow", "a"))).toHaveLength(900);
      const thirds = (from, to) => sharesIn(flowIn(packets, from, to), [0, 1], [1, 2], [2, 3]);
      expect([thirds("a", "deaf"), thirds("deaf", "a")]).toEqual([
        [0, 0, 0],
        [1, 1, 1],
      ]);
      expect([thirds("a", "brief"), thirds("cut", "a")]).toEqual([
        [0, 1, 0],
        [1, 0, 1],
      ]);
      expect(Object.fromEntries(run.json.commands.map(({ node, output }) => [node, output]))).toMatchObject({
        deaf: "",
        brief: "",
        cut: "hello\n",
      });
      expect(Object.keys(run.json.drops)).toEqual(["link-loss"]);
      expect(run.json.validity.measures.hostDrops).toBe(0);
      expect(run.json.validity.measures.linkChangeLateP99Ms).toBeGreaterThan(0);
    },
  );
});

// These wait for the others to end, which keep the machine busy.
needingNetns(programs)("runs on the kernel medium", { concurrent: true }, () => {
  test("range holds to a metre from the first instant, and links keep their times while the controller stalls", async () => {
    const nodes = [
      { name: "a", at: [0, 0] },
      { name: "near", at: [249, 0] },
      { name: "far", at: [-251, 0] },
      { name: "moved", at: [0, 100] },
    ];
    const traffic = ["near", "far", "moved"].map((to) => ({ from: "a", to, stop: 3, rate: 20, size: 64 }));
    const events = [
      ...["near", "far"].map((node) => ({ at: 0, node, exec: "nc -d -u -l 5000" })),
      {
        at: 1,
        node: "a",
        exec: "ip route add 255.255.255.255 dev mesh0; echo hello | nc -u -b -w1 255.255.255.255 5000",
      },
      { at: 1.2, move: "moved", to: [0, 251] },
      { at: 2, move: "moved", to: [0, 249] },
    ];
    const run = startRun(paced({ duration: 3.2, nodes, routing, traffic, events, radio: { shadowing: 6 } }), [
      ...ONE_AGENT,
      "--no-twin",
    ]);
    await run.running();
    run.child.kill("SIGSTOP");
    await sleep(2000);
    run.child.kill("SIGCONT");
    const result = await run.result;
    const { flows, commands, warnings } = result.json;
    expect(flows.slice(0, 2).map(({ delivered }) => delivered)).toEqual([60, 0]);
    expect(sharesIn(flowIn(unpaced(packetsOf(result)), "a", "moved"), [0, 1.2], [1.2, 2], [2, 3])).toEqual([1, 0, 1]);
    expect(Object.fromEntries(commands.map(({ node, output }) => [node, output]))).toMatchObject({
      near: "hello\n",
      far: "",
    });
    expect(warnings.join()).toMatch(/the controller stalled for \d.*leaves out radio\.shadowing/);
  });

  test("cuts, moves and crashes that are given live take effect, also for the twin", async () => {
    const nodes = ["a", "cut", "moved", "crashed"].map((name, at) => ({ name, at: [50 * at, 0] }));
    const traffic = nodes.slice(1).map(({ name }) => ({ from: "a", to: name, stop: 2, rate: 20, size: 64 }));
    const path = scratch({ "s.json": JSON.stringify({ duration: 3.1, nodes, routing, traffic }) });
    const times = [];
    const meddle = async (mesh, at, ...actions) => {
      await sleep(paced(1000) * (at - mesh.now()));
      times.push(actions.map((action) => mesh.inject(action).at).at(-1));
    };
    const onLive = async (mesh) => {
      await meddle(
        mesh,
        0.5,
        { type: "cut", a: 0, b: 1 },
        { type: "move", node: 2, to: [0, 900, 0] },
        { type: "crash", node: 3 },
      );
      await meddle(
        mesh,
        1.2,
        { type: "mend", a: 0, b: 1 },
        { type: "move", node: 2, to: [0, 200, 0] },
        { type: "restart", node: 3 },
      );
    };
    const options = { on: "netns", medium: "kernel", agents: "shared", speed: 1 / pace(), out: path("out"), onLive };
    const { comparison, summary } = await runPlan(await loadScenario(path("s.json")), options);
    noteValidity(summary.validity);
    for (const { name } of nodes.slice(1))
      expect(sharesIn(flowIn(packetsOf({ path }), "a", name), [0, times[0]], times, [times[1], 2]), name).toEqual([
        1, 0, 1,
      ]);
    const delivery = comparison.figures.find(({ figure }) => figure === "delivery");
    expect(delivery.b).toBeCloseTo(delivery.a, 1);
  });

  test("rates follow the speed of experiment time", async () => {
    const links = [{ between: ["a", "b"], rate: "100kbit/s" }];
    const traffic = [{ from: "a", to: "b", rate: 20, size: 1200 }];
    const run = await runScenario({ duration: 6, routing, links, traffic }, [
      ...ONE_AGENT,
      "--speed",
      String(4 / pace()),
      "--no-twin",
    ]);
    expect(Math.abs(goodput(packetsOf(run), 1200, 1, 6) / 1e5 - 1)).toBeLessThan(0.1);
  });

  test("a run whose agents handle each packet late is not valid, though no stall is long", async () => {
    const slow = `export default { name: "slow", summary: "", parameters: {}, start: (host) => ({ data(packet, from) {
      for (const end = performance.now() + 1.2; performance.now() < end; );
      from ? host.deliver(packet) : host.send(packet, packet.destination);
    } }) };`;
    const scenario = {
      duration: 1,
      ...graph("a-b"),
      routing: { module: "slow.js" },
      traffic: [{ from: "a", to: "b", rate: 20 }],
    };
    const { json } = await runScenario(scenario, ONE_AGENT, { files: { "slow.js": slow } });
    expect(json.validity.reasons[0]).toMatch(/^50% of frames were [\d.]+ ms late or more \(limit 1 ms\)/);
    expect(json.twin.verdict).toBe("inconclusive");
  });

  test("what the machine lacks is refused with the remedy, and doctor says the same", async () => {
    // The real tc, asked for a queue that no kernel has.
    const tc = `sed -u 's/ netem/ unknown/' | PATH=\${PATH#*:} tc "$@"`;
    const noFilter = { ...FILTERS["iptables-legacy"], "iptables-legacy-restore": UNSUPPORTED };
    const attempt = (scenario, scripts) =>
      startRun({ duration: 60, ...scenario }, KERNEL, { launch: withPrograms(scripts) }).result;
    const [delayed, unfiltered, doctor] = await Promise.all([
      attempt({ links: [{ between: ["a", "b"], delay: "5ms" }] }, { tc }),
      attempt(graph("a-b"), noFilter),
      withPrograms({ tc, nft: UNSUPPORTED })(["doctor"], { cwd: scratch()(), env: process.env }).ended,
    ]);
    expect(delayed).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/need netem.*modprobe sch_netem.*--medium radio/),
    });
    expect(unfiltered).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/nftables or iptables.*apt-get install nftables/),
    });
    expect(doctor.stdout).toMatch(/kernel medium +with iptables[\s\S]*kernel medium: delay[\s\S]*modprobe sch_netem/);
  });
});
