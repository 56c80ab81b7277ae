import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { InputError, loadScenario, run } from "../../../../controller/index.ts";
import { meshbed } from "../../../support/cli.ts";
import { projectWith } from "../../../support/mistakes.ts";

async function simulated(code, more) {
  const path = projectWith(code, more);
  return { path, ...(await run(await loadScenario(path("s.yaml")), { on: "sim", out: path("out") })) };
}

test.each([
  [
    { data: "packet.nothing.here" },
    /mine\.ts:8:\d+ {2}on node a at 1\.000\d* s: TypeError: Cannot read properties of undefined \(reading 'here'\)$/,
  ],
  [{ data: "throw 7" }, /mine\.ts:8:\d+ {2}on node a at 1\.000\d* s: it threw 7$/],
  [
    { start: "host.after(0.5, () => wire.nothing())" },
    /mine\.ts:6:\d+ {2}on node a at 0\.5 s: TypeError: wire.nothing is not a function/,
  ],
  [
    { start: "host.after(0.5, async () => wire.nothing())" },
    /mine\.ts:6:\d+ {2}on node a at .* wire.nothing is not a function/,
  ],
  [{ start: "host.after(() => {}, 1)" }, /mine\.ts:6:10 {2}on node a at 0 s: host.after takes the delay first/],
  [
    { start: 'host.after("1", () => {})' },
    /:6:10 .* host.after was given "1" as its delay; expected a number of seconds/,
  ],
  [
    { start: "host.after(1, channel.broadcast(1))" },
    /:6:10 .* given undefined as its action; pass a function, without calling it/,
  ],
  [
    { start: "const again = () => host.after(0, again); again()" },
    /:6:\d+ .* timers keep setting each other with no delay/,
  ],
  [
    { data: "host.send(packet, undefined)" },
    /mine\.ts:8:34 {2}on node a at 1\.000\d* s: host.send was given undefined as the next hop/,
  ],
  [
    { data: "host.send(packet, 1)" },
    /:8:34 .* host.send was given 1 as the next hop; expected the address of a neighbour/,
  ],
  [
    { data: "host.send(packet.destination, packet)" },
    /:8:34 .* host.send was given b as its first argument; expected a packet/,
  ],
  [{ data: "host.drop(packet)" }, /:8:34 .* host.drop was given undefined as the cause/],
  [{ data: "host.deliver(packet)" }, /:8:34 .* delivered a packet meant for another node/],
  [{ start: "channel.send(null, 1)" }, /:6:13 .* channel.send was given null as the next hop/],
  [{ start: "host.open({ port: 7001 }, () => {})" }, /:6:10 .* a wire with no function write/],
  [{ start: "return {}" }, /:5:\d+ .* start must return a router/],
  [
    { start: "setTimeout(() => {}, 1000)" },
    /mine\.ts:6:5 {2}on node a at 0 s: setTimeout follows the wall clock.* use host.after/,
  ],
  [{ start: "globalThis.setInterval(() => {}, 1000)" }, /mine\.ts:6:\d+ .* setInterval follows the wall clock/],
  [{ start: 'import("node:timers/promises")' }, /mine\.ts:6:\d+ .* follows the wall clock/],
])("%o ends the run, and is named", async (code, message) => {
  const error = await simulated(code).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test.each([
  [
    { start: "host.after(0.5 + host.random() / 10, () => channel.broadcast(1))", read: "input.u32()" },
    /mine\.ts:2:\d+ {2}on node [ab] at 0\.5\d* s: wire.read failed, so the packet was dropped as malformed: .+ \(on 2 nodes in all\)$/,
  ],
  [
    { start: "host.after(host.random(), () => channel.broadcast(1))", read: "{ input.u8(); }" },
    /:2:\d+ .* it returned nothing/,
  ],
  [
    { data: "" },
    /mine\.ts:8:14 {2}on node a at 1\.000\d* s: a packet was given to the protocol, and was never sent, delivered or dropped$/,
  ],
  [
    { data: 'pass(packet); host.drop(packet, "no-route")' },
    /mine\.ts:8:48 {2}on node a at 1\.000\d* s: a packet was dropped after it had been sent/,
  ],
  [{ data: "host.send(packet, host.address)" }, /:8:34 .* this node's own address as the next hop/],
  [{ start: "host.after(Math.random(), () => {})" }, /mine\.ts:6:16 {2}Math.random makes runs differ .* host.random/],
])("%o is warned of", async (code, message) => {
  expect((await simulated(code)).summary.warnings).toContainEqual(expect.stringMatching(message));
});

test("packets that are copied, delayed or still waiting for a route at the end are no mistake", async () => {
  const traffic = [{ from: "a", to: "b", start: 1, rate: 4, size: 64 }];
  const data = "host.after(0.6, () => pass({ ...packet, payload: packet.payload.slice() }))";
  const { summary } = await simulated({ data }, { traffic });
  expect(summary.warnings).toEqual([]);
  expect([summary.delivered, summary.inFlight]).toEqual([8, 4]);
});

test("host.log writes lines with the time and the nodes' names", async () => {
  const data =
    "if (packet.id === 0) host.log('for ' + packet.destination, { via: new Set([packet.source]) }, 7); pass(packet)";
  const { path } = await simulated({ data });
  expect(readFileSync(path("out/logs/protocol.log"), "utf8")).toMatch(
    /^1\.000\d+ a for b \{"via":\[a\]\} 7\n1\.00\d+ b for b /,
  );
});

test("a run exits 2 at once with one short line, and so does a sweep", async () => {
  const path = projectWith({ data: "setTimeout(() => pass(packet), 10)" });
  const line =
    "mine.ts:8:29  on node a at 1.000992 s: setTimeout follows the wall clock, not the run's; use host.after(seconds, action)";
  expect(await meshbed(["run", "s.yaml", "--on", "sim"], { cwd: path() })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`${line}\n`),
  });
  writeFileSync(path("study.yaml"), "scenario: s.yaml\nseeds: 2\n");
  const { code, json } = await meshbed(["sweep", "study.yaml", "--json"], { cwd: path() });
  expect([code, json.runs[0].reasons]).toEqual([2, [expect.stringContaining(line)]]);
});

test("a sweep passes on the warnings of its runs", async () => {
  const path = projectWith({ data: "" });
  writeFileSync(path("study.yaml"), "scenario: s.yaml\nseeds: 1\n");
  const { json } = await meshbed(["sweep", "study.yaml", "--json"], { cwd: path() });
  expect(json.warnings).toContainEqual(expect.stringMatching(/mine\.ts:8:14 .* never sent/));
});
