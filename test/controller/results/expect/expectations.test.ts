import { expect, test } from "vitest";
import { compareWithTwins } from "../../../../controller/results/compare/comparison.ts";
import { VALID } from "../../../../controller/results/figures.ts";
import { summarize } from "../../../../controller/results/summary.ts";
import { planOfText } from "../../../support/plan.ts";
import { collect, counters, journey } from "../../../support/results.ts";

async function summaryOf(text, events, on = "netns", measures = {}) {
  const plan = await planOfText(`duration: 20s\nlinks: [[a, b], [b, c]]\n${text}`);
  const { figures } = collect(events, { outline: plan });
  const outcome = { validity: { ...VALID, measures }, warnings: [], cutShort: false };
  return summarize({ plan, on, medium: "radio", figures, pathShares: [], unwritten: [], ...outcome });
}

const findings = (summary) => summary.expect.map(({ result, seen }) => `${result}: ${seen}`);

test("recovery runs from an event to the first arrival of a packet that was sent after it", async () => {
  const text = `traffic: [{ from: a, to: c, expect: { recovery: "< 9s" } }, { from: a, to: b, stop: 6s }]
events:
  - { at: 5s, cut: [a, b], expect: { recovery: "< 3s" } }
  - { at: 7s, mend: [a, b], expect: { recovery: "< 3s" } }
  - { at: 15s, cut: [b, c] }
expect: { overhead: "<= 2.5" }`;
  const summary = await summaryOf(text, [
    // Sent before the cut, so it shows nothing.
    ...journey({ at: 4.9, hop: 0.1, seq: 0 }),
    ...journey({ at: 6, seq: 1, path: "a", cause: "no-route" }),
    ...journey({ at: 8, hop: 1, seq: 2 }),
    ...journey({ at: 8.5, hop: 0.25, seq: 3 }),
    ...journey({ at: 16, seq: 4, path: "ab", cause: "no-route" }),
    ...journey({ at: 5.5, flow: 1, path: "ab" }),
    counters(1, 0, { HELLO: [10, 400] }),
  ]);
  expect(summary.recoveries).toEqual([
    { at: 5, seconds: 4, from: "a", to: "c" },
    { at: 7, seconds: 2, from: "a", to: "c" },
    { at: 15, seconds: null, from: "a", to: "c" },
  ]);
  expect(summary.flows[1].recovery).toEqual({ at: 5, seconds: 0.503 });
  expect(findings(summary)).toEqual([
    "passed: 2.5 (10 control packets for 4 delivered)",
    "failed: no recovery after the event at 15 s",
    "failed: 4 s after the event at 5 s, from a to c",
    "passed: 2 s after the event at 7 s, from a to c",
  ]);
});

test("a delay within the clocks' uncertainty of its bound is undecided, and differs from no twin", async () => {
  const text = 'traffic: [{ from: a, to: c }]\nexpect: { delayP50: ["< 25ms", "< 50ms", "< 5ms"] }';
  const packets = (hop) => Array.from({ length: 50 }, (_, seq) => journey({ at: seq / 4, seq, hop })).flat();
  const summary = await summaryOf(text, packets(0.01), "field", { clockUncertaintyMs: 14 });
  expect(summary.expect.map(({ result }) => result)).toEqual(["undecided", "passed", "failed"]);
  const [run, twin] = [0.01, 0.003].map((hop) => collect(packets(hop)).figures);
  const verdicts = [0, 14].map((clockUncertaintyMs) => {
    const validity = { valid: true, reasons: [], measures: { clockUncertaintyMs } };
    return compareWithTwins(run, { kind: "simulator", runs: Array(20).fill(twin) }, { validity }).verdict;
  });
  expect(verdicts).toEqual(["differs", "agrees"]);
});

const PROBES = `traffic:
  - { type: tcp, from: a, to: c, start: 2s, bytes: 1MB, expect: { goodput: ">= 2Mbit/s", completion: "< 4s", intact: true } }
  - { type: tcp, from: a, to: b, stop: 10s, bytes: 1MB, expect: { goodput: "> 0", completion: "< 9s", intact: true } }
  - { type: ping, from: a, to: c, expect: { delivery: "> 50%", rttP50: "< 30ms" } }`;

test("TCP and ping flows are judged by their own figures, and count in no total", async () => {
  const summary = await summaryOf(PROBES, [
    { type: "tcp", t: 6, node: 2, probe: 0, received: 1e6, intact: true },
    { type: "tcp", t: 7, node: 0, probe: 0, error: "the sender went down" },
    { type: "tcp", t: 1, node: 1, probe: 1, received: 1000, intact: false },
    { type: "tcp", t: 2, node: 0, probe: 1, error: "timed out" },
    { type: "ping", t: 0, node: 0, probe: 2, request: 0 },
    { type: "ping", t: 0.02, node: 0, probe: 2, request: 0, rtt: 0.02 },
    { type: "ping", t: 1, node: 0, probe: 2, request: 1 },
  ]);
  expect(findings(summary)).toEqual([
    "passed: 2 Mbit/s",
    "failed: 4 s",
    "passed: 1000000 bytes, intact",
    "passed: 800 bit/s (timed out)",
    "failed: only 1000 of 1000000 bytes (timed out)",
    "failed: 1000 bytes, not as they were sent",
    "failed: 50% (1 of 2)",
    "passed: 20 ms",
  ]);
  expect(summary.sent).toBe(0);
  expect(summary.warnings).toEqual([expect.stringMatching(/TCP delivered from a to b are not those/)]);
});

const COMMANDS = `events:
  - { at: 1s, node: [a, b], name: x, exec: app, expect: { exit: 0, output: { contains: ready, lacks: panic } } }
expect: { exit: "< 3" }`;

test("a command is judged on each node, and output that was not kept decides nothing", async () => {
  const command = { type: "command", t: 2, name: "x", command: "app", started: 1 };
  const summary = await summaryOf(COMMANDS, [
    { ...command, node: 0, name: "container", started: 0, exit: null, output: "" },
    { ...command, node: 0, exit: 0, output: "ready", omitted: 5 },
    { ...command, node: 1, exit: 3, output: "panic\n" },
  ]);
  expect(findings(summary)).toEqual([
    "failed: exit 3 from x on b",
    "passed: exit 0",
    expect.stringMatching(/^passed/),
    expect.stringMatching(/^undecided.*5 earlier characters not searched/),
    "failed: exit 3",
    'failed: "panic"',
    'failed: "panic"',
  ]);
});

test("nothing is judged of the programs that the simulator left out", async () => {
  const summary = await summaryOf(COMMANDS, [], "sim");
  expect(new Set(summary.expect.map(({ result }) => result))).toEqual(new Set(["undecided"]));
});
