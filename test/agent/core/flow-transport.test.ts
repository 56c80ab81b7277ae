import fc from "fast-check";
import { expect, test } from "vitest";
import { flowPacket } from "../../../agent/core/flow.ts";
import { FlowTransport } from "../../../agent/core/flow-transport.ts";
import { fragmentsOf, Reassembly } from "../../../agent/core/fragments.ts";
import { IpPacket, sizeOf } from "../../../agent/core/ipv4.ts";
import { Recorder } from "../../../agent/core/recorder.ts";
import { Scheduler } from "../../../agent/core/scheduler.ts";

const flowOfSize = (size, id = 0) => ({ id, from: 0, to: 1, size, tos: 0 });

function transportWith(kernel) {
  const clock = new Scheduler();
  const [steps, routed, passedUp] = [[], [], []];
  const emit = ({ type, seq, cause }) => steps.push([type, seq, cause].join(" ").trim());
  const recorder = new Recorder(0, 2, { sample: 0, frames: false }, clock, emit);
  const ports = { toRouting: (packet) => routed.push(packet), toApplications: (packet) => passedUp.push(packet) };
  return { transport: new FlowTransport({ clock, recorder, kernel, ...ports }), clock, steps, routed, passedUp };
}

test.each([
  [1472, [1500]],
  [1473, [1500, 21]],
  [2200, [1500, 748]],
])("a simulated payload of %i bytes leaves as Linux sends it: %j", (size, sizes) => {
  const { transport, routed, steps, clock } = transportWith();
  transport.send(flowOfSize(size), 7);
  expect(routed.map(sizeOf)).toEqual(sizes);
  for (const packet of routed.toReversed()) transport.deliver(packet);
  clock.runUntil(5);
  expect(steps).toEqual(["delivered 7"]);
});

test("a packet whose later fragment is lost is not completed by that of another flow", () => {
  const { transport, routed, steps, clock } = transportWith();
  for (const id of [0, 1]) transport.send(flowOfSize(2000, id), 7);
  for (const packet of [routed[0], routed[3]]) transport.deliver(packet);
  clock.runUntil(5);
  expect(steps).toEqual(["dropped 7 fragment-lost"]);
});

test("fragments fit, hold the whole payload, and complete it in any order, once", () => {
  const sizes = fc.tuple(fc.integer({ min: 1600, max: 9000 }), fc.integer({ min: 576, max: 1500 }), fc.nat(10));
  const holds = ([length, mtu, words]) => {
    const payload = Uint8Array.from({ length }, (_, at) => at % 251);
    const packet = new IpPacket(1, 2, 17, payload, 64, 0, 9, 0, new Uint8Array(4 * words));
    const pieces = fragmentsOf(packet, 1500).flatMap((piece) => fragmentsOf(piece, mtu));
    expect(Math.max(...pieces.map(sizeOf))).toBeLessThanOrEqual(mtu);
    const reassembly = new Reassembly();
    const answers = [pieces.at(-1), ...pieces.toReversed()].map((piece) => reassembly.add(piece, 0));
    expect(answers.slice(0, -1)).toEqual(pieces.map(() => undefined));
    expect(Buffer.compare(answers.at(-1).payload, payload)).toBe(0);
  };
  fc.assert(fc.property(sizes, holds), { seed: 1, numRuns: 30 });
});

test("a packet that a real kernel swallows is dropped there, and one that it holds back is not", () => {
  const socket = { send: (_flow, seq) => (seq === 0 ? "not-sent" : undefined), next: () => undefined };
  const { transport, steps, routed, passedUp, clock } = transportWith({ socket, nextOutgoing: () => undefined });
  const flow = flowOfSize(64);
  for (const seq of [0, 1, 2]) transport.send(flow, seq);
  for (const seq of [3, 4]) transport.deliver(flowPacket(flow, seq));
  clock.runUntil(0.01);
  transport.originate(flowPacket(flow, 2));
  transport.received({ flow: 0, seq: 4 });
  clock.runUntil(1);
  expect(steps).toEqual(["dropped 0 not-sent", "delivered 4", "dropped 1 not-sent", "dropped 3 not-delivered"]);
  expect([routed.length, passedUp.length]).toEqual([1, 2]);
});
