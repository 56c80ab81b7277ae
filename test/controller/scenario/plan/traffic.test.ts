import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../../../controller/base/errors.ts";
import { planOf } from "../../../../controller/scenario/load.ts";
import { planOfText } from "../../../support/plan.ts";
import { cbr } from "../../../support/trace-examples.ts";

const flowsOf = async (entry, rest = {}) =>
  (await planOf({ duration: 400, nodes: 50, traffic: [entry], ...rest })).flows;
const distinct = (flows, key) => new Set(flows.map(key)).size;
const pair = ({ from, to }) => `${from} ${to}`;

test("twenty sources send to one destination for a fixed time each", async () => {
  const flows = await flowsOf({ random: 20, destinations: 1, start: [50, 100], duration: 250 });
  expect(["from", "to", "start"].map((key) => distinct(flows, (flow) => flow[key]))).toEqual([20, 1, 20]);
  for (const { start, stop } of flows)
    expect([start >= 50 && start <= 100, stop - start]).toEqual([true, expect.closeTo(250)]);
});

test("random flows are different pairs with the numbers of ends asked for, or are refused", async () => {
  const some = fc.option(fc.integer({ min: 1, max: 6 }), { nil: undefined });
  const pool = fc.option(fc.uniqueArray(fc.nat(5), { minLength: 1 }), { nil: undefined });
  const entries = fc.record({
    random: fc.integer({ min: 1, max: 12 }),
    sources: some,
    destinations: some,
    from: pool,
    to: pool,
  });
  const property = fc.asyncProperty(entries, fc.nat(), async (entry, seed) => {
    const flows = await flowsOf(entry, { nodes: 6, seed }).catch((error) => expect(error).toBeInstanceOf(InputError));
    fc.pre(Array.isArray(flows));
    expect(distinct(flows, pair)).toBe(entry.random);
    expect(
      flows.every(
        ({ from, to }) => from !== to && (entry.from?.includes(from) ?? true) && (entry.to?.includes(to) ?? true),
      ),
    ).toBe(true);
    if (entry.sources) expect(distinct(flows, ({ from }) => from)).toBe(entry.sources);
    if (entry.destinations) expect(distinct(flows, ({ to }) => to)).toBe(entry.destinations);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test("every pair can be drawn, and every node can both send and receive", async () => {
  expect(distinct(await flowsOf({ random: 30 }, { nodes: 6 }), pair)).toBe(30);
  for (let seed = 0; seed < 30; seed++)
    expect(await flowsOf({ random: 5, sources: 5, destinations: 5 }, { nodes: 5, seed })).toHaveLength(5);
});

test("more flows, or marks on some, leave the others as they were", async () => {
  const entry = { random: 20, start: [1, 9] };
  const plain = await flowsOf(entry);
  expect((await flowsOf({ ...entry, random: 30 })).slice(0, 20)).toEqual(plain);
  const marked = await flowsOf({ ...entry, tos: 0x20, tosShare: "50%" });
  expect(marked.filter(({ tos }) => tos === 0x20)).toHaveLength(10);
  expect(marked.map((flow) => ({ ...flow, tos: 0 }))).toEqual(plain);
});

test("flows that are redrawn keep the load constant", async () => {
  const flows = await flowsOf({ random: 10, start: [0, 20], redraw: 100 });
  for (const time of [20, 105, 250, 399])
    expect(flows.filter(({ start, stop }) => start <= time && time < stop)).toHaveLength(10);
  expect(distinct(flows, pair)).toBeGreaterThan(35);
});

test("a bit rate counts payload, and a flow stops with the run", async () => {
  expect(await flowsOf({ from: 0, to: 1, rate: "10kbit/s", size: 500, stop: "1h" })).toMatchObject([
    { rate: 2.5, stop: 400 },
  ]);
});

test("an expectation follows its flow when an earlier flow falls outside the run", async () => {
  const traffic = [
    { from: 0, to: 1, start: 99 },
    { from: 1, to: 0, expect: { delayP95: ["> 1ms", "<50ms"] } },
  ];
  expect((await planOf({ duration: 9, nodes: 2, traffic })).expect).toMatchObject([
    { flow: 0, operator: ">", value: 0.001 },
    { flow: 0, operator: "<", value: 0.05, text: "n1 to n0: delayP95 < 50ms" },
  ]);
});

test("keys beside a file of flows replace its values", async () => {
  const files = { "f.csv": "from,to,start,stop,rate,size\n2,n0,1,5,3,64\n" };
  const { flows } = await planOfText("duration: 9\nnodes: 3\ntraffic: [{ file: f.csv, tos: 0x20, size: 100 }]", {
    files,
  });
  expect(flows).toEqual([{ id: 0, from: 2, to: 0, start: 1, stop: 5, rate: 3, size: 100, tos: 32, jitter: 0 }]);
});

test("a cbrgen flow to the node one past the last is left out, with a warning", async () => {
  const flow = (id, to) => `set udp_(${id}) [new Agent/UDP]
$ns_ attach-agent $node_(1) $udp_(${id})
set null_(${id}) [new Agent/Null]
$ns_ attach-agent $node_(${to}) $null_(${id})
set cbr_(${id}) [new Application/Traffic/CBR]
$cbr_(${id}) set packetSize_ 512
$cbr_(${id}) set interval_ 0.25
$cbr_(${id}) attach-agent $udp_(${id})
$ns_ connect $udp_(${id}) $null_(${id})
$ns_ at 2 "$cbr_(${id}) start"
`;
  const plan = await planOfText("duration: 9\nnodes: 3\ntraffic: [{ file: cbr }]", {
    files: { cbr: flow(0, 3) + flow(1, 2) },
  });
  expect(plan.flows).toMatchObject([{ id: 0, from: 1, to: 2, start: 2, stop: 9, rate: 4 }]);
  expect(plan.warnings.join()).toContain("names n3, one past the last node");
});

test("the nodes that a cbrgen file shuts down and starts up crash and restart, and a warning says so", async () => {
  const switches = [
    [4, 1, "shutdown"],
    [6, 1, "startup"],
    [7, 5, "shutdown"],
    [9, 0, "shutdown"],
  ].map(([at, node, verb]) => `$ns_ at ${at} "$node_(${node}) ${verb}"\n`);
  const text = "duration: 9\nnodes: 3\ntraffic: [{ file: cbr, shift: 1 }]\nevents: [{ at: 6, crash: n2 }]";
  const plan = await planOfText(text, { files: { cbr: cbr(0, 0, 2, ["interval_ 1"]) + switches.join("") } });
  expect(plan.events).toEqual([
    { at: 5, type: "crash", node: 1 },
    { at: 6, type: "crash", node: 2 },
    { at: 7, type: "restart", node: 1 },
  ]);
  expect(plan.warnings.join()).toContain("turns nodes off and on");
});
