import { expect, test } from "vitest";
import { loadScenario } from "../../../../controller/scenario/load.ts";
import { whyNoTwin } from "../../../../controller/scenario/plan/needs.ts";
import { resolvedScenario } from "../../../../controller/scenario/resolved.ts";
import { planOfText, refusalOf } from "../../../support/plan.ts";
import { scratch } from "../../../support/scratch.ts";

const PAIR = "duration: 20s\nlinks: [[a, b]]\n";
const EVERYTHING = `${PAIR}traffic:
  - { type: tcp, from: a, to: b, start: 1s, bytes: 1MB, expect: { goodput: "> 1Mbit/s", completion: "< 9s", intact: true } }
  - { type: cbr, from: a, to: b, expect: { recovery: "< 2s" } }
  - { type: Ping, from: b, to: a, duration: 1min, expect: { delivery: "> 50%", rttP95: "< 1s" } }
events:
  - { at: 9s, node: [a, b], exec: "true", expect: { exit: "!= 1", output: { lacks: [x, y], contains: "a: b" } } }
  - { at: 5s, crash: [a, b] }
  - { at: 5s, restart: [a, b], expect: { recovery: "< 3s" } }
  - { at: 8s, node: a, exec: "true", timeout: 2s, expect: { exit: 0, output: ok } }
expect: { overhead: "< 1.5", exit: 0 }`;

test("TCP and ping flows stay apart from constant-bit-rate ones", async () => {
  const plan = await planOfText(EVERYTHING);
  expect(plan.flows).toMatchObject([{ id: 0, rate: 4 }]);
  expect(plan.probes).toEqual([
    { id: 0, type: "tcp", from: 0, to: 1, start: 1, stop: 20, tos: 0, bytes: 1e6 },
    { id: 1, type: "ping", from: 1, to: 0, start: 0, stop: 20, tos: 0, rate: 1, size: 56 },
  ]);
  expect([whyNoTwin(plan), whyNoTwin(plan, "kernel")]).toEqual([undefined, expect.stringContaining("no rate")]);
  expect(plan.expect.map(({ text }) => text)).toEqual(
    expect.arrayContaining([
      "tcp a to b: goodput > 1Mbit/s",
      "after 5s: recovery < 3s",
      'true on a: output contains "ok"',
      "true (2) on a: exit != 1",
      "true on b: exit != 1",
    ]),
  );
});

test("the resolved scenario gives the same plan", async () => {
  const plan = await planOfText(EVERYTHING);
  expect(await loadScenario(scratch(resolvedScenario(plan))("scenario.yaml"))).toEqual(plan);
});

test("cbrgen's FTP becomes a TCP flow, unless only its constant-bit-rate flows are asked for", async () => {
  const ftp = `set tcp_(0) [$ns_ create-connection TCP $node_(1) TCPSink $node_(0) 0]
set ftp_(0) [$tcp_(0) attach-source FTP]\n$ns_ at 3 "$ftp_(0) start"\n`;
  const planWith = (more) => planOfText(`duration: 9s\nnodes: 2\ntraffic: [{ file: ftp${more} }]`, { files: { ftp } });
  expect((await planWith("")).probes).toEqual([{ id: 0, type: "tcp", from: 1, to: 0, start: 3, stop: 9, tos: 0 }]);
  expect((await planWith(", type: cbr")).probes).toBeUndefined();
});

test.each([
  ["traffic: [{ type: tpc, from: a, to: b }]", 'did you mean "tcp"?'],
  ["traffic: [{ type: tcp, from: a, to: b, rate: 4 }]", "traffic.0.rate: is not a known key"],
  ["traffic: [{ type: tcp, from: a, to: b, tos: 1 }]", "keeps for ECN"],
  ["traffic: [{ type: ping, random: 1 }]", "ping cannot stand beside random"],
  ['traffic: [{ type: tcp, from: a, to: b, expect: { completion: "< 1s" } }]', "needs an amount"],
  ['traffic: [{ type: tcp, from: a, to: b, start: 30s, expect: { bytes: "> 0" } }]', "no flow of this entry"],
  ['traffic: [{ type: ping, from: a, to: b }]\nexpect: { delivery: "> 0" }', "counts constant-bit-rate flows alone"],
  ["traffic: [{ type: tcp, from: a, to: b, congestion: New Reno }]", "is not the name of a congestion control"],
  ['traffic: [{ from: a, to: b }]\nexpect: { recovery: "< 1s" }', "nothing to recover from"],
  ['events: [{ at: 1s, cut: [a, b], expect: { recovery: "< 1s" } }]', "events.0.expect.recovery: no constant-bit-rate"],
  ["events: [{ at: 30s, node: a, exec: x, expect: { exit: 0 } }]", "the event is not in the run"],
  ["events: [{ at: 1s, node: a, exec: x, expect: { exit: 256 } }]", "at most 255"],
  ['events: [{ at: 1s, node: a, exec: x, expect: { output: { matches: "(" } } }]', "Invalid regular expression"],
  ["events: [{ at: 1s, node: a, exec: x, name: n }, { at: 2s, node: a, exec: y, name: n }]", "another command on a"],
  ["expect: { exit: 0 }", "no command is in the run"],
])("%s is refused", async (text, message) => {
  expect(await refusalOf(PAIR + text)).toContain(message);
});
