import fc from "fast-check";
import { expect, test } from "vitest";
import { flowPacket, scheduleFlow } from "../../../agent/core/flow.ts";
import { decodePacket, encodePacket, IpPacket } from "../../../agent/core/ipv4.ts";
import { Scheduler } from "../../../agent/core/scheduler.ts";
import { sealDatagram } from "../../../agent/core/udp.ts";
import { MESH_BROADCAST } from "../../../agent/routing/address.ts";
import { aodv } from "../../../agent/routing/aodv/aodv.ts";
import { BROADCAST } from "../../../agent/routing/host.ts";
import { none } from "../../../agent/routing/none/none.ts";
import { meshOf } from "../../support/mesh.ts";

test("without routing, neighbours are reached and others are not", () => {
  const mesh = meshOf("a-b-c", none);
  const near = mesh.flow("a", "b", { count: 3 });
  const far = mesh.flow("a", "c", { count: 1 });
  mesh.run(2);
  expect(near.delivered).toBe(3);
  expect(far.packets[0].drops).toEqual([{ node: "a", cause: "retry-limit" }]);
});

test("a packet survives being written and read", () => {
  const bytes = (maxLength) => fc.uint8Array({ maxLength });
  const word = fc.nat(0xffff);
  const address = fc.integer({ min: 0, max: 0xffffffff });
  const options = bytes(40).map((all) => all.slice(0, all.length & ~3));
  const fields = fc.tuple(address, address, fc.nat(255), bytes(200), fc.nat(255), fc.nat(255), word, word, options);
  const survives = (values) => {
    const packet = new IpPacket(...values);
    expect(decodePacket(encodePacket(packet))).toEqual(packet);
  };
  fc.assert(fc.property(fields, survives), { seed: 1 });
});

test("a packet cut short, or with a bit of its header flipped, is refused", () => {
  const whole = encodePacket(flowPacket({ id: 0, from: 0, to: 1, size: 32, tos: 0 }, 7));
  for (let length = 0; length < whole.length; length++) expect(decodePacket(whole.slice(0, length))).toBeUndefined();
  for (let bit = 0; bit < 160; bit++) {
    expect(decodePacket(whole.with(bit >> 3, whole[bit >> 3] ^ (1 << (bit & 7))))).toBeUndefined();
  }
});

test("arbitrary IP packets never stop a node, or its flow", () => {
  const mesh = meshOf("a-b-c", aodv);
  const flow = mesh.flow("a", "c", { count: 40 });
  const address = fc.constantFrom(0, 1, BROADCAST, ...mesh.names.map((name) => mesh.address(name)));
  const toAodv = fc.uint8Array({ maxLength: 40 }).map((body) => Uint8Array.of(2, 142, 2, 142, ...body));
  const payload = fc.oneof(fc.uint8Array({ maxLength: 40 }), toAodv);
  const fields = fc.tuple(address, address, fc.constantFrom(1, 6, 17), payload, fc.nat(3));
  for (const values of fc.sample(fields, { seed: 1, numRuns: 2000 })) {
    mesh.node("b").receive(new IpPacket(...values), mesh.address("a"));
    mesh.run(0.005);
  }
  mesh.run(2);
  expect(flow.delivered).toBe(40);
  expect(mesh.events.reduce((sum, event) => sum + (event.malformed ?? 0), 0)).toBeGreaterThan(20);
});

test("a packet that runs out of TTL is answered from the node where it did", () => {
  const mesh = meshOf("a-b-c-d", aodv);
  mesh.node("a").originate(new IpPacket(mesh.address("a"), mesh.address("d"), 1, Uint8Array.of(8, 0, 0, 0), 2));
  mesh.run(2);
  const answers = mesh.applications.map(({ node, packet }) => [node, mesh.nameOf(packet.source), packet.payload[0]]);
  expect(answers).toEqual([["a", "c", 11]]);
});

test.each([BROADCAST, MESH_BROADCAST])("a broadcast to %d reaches neighbours only, with no search", (everyone) => {
  const mesh = meshOf("a-b-c a-d", aodv);
  mesh.node("a").originate(new IpPacket(mesh.address("a"), everyone, 17, new Uint8Array(20)));
  mesh.run(2);
  expect(mesh.applications.map(({ node }) => node)).toEqual(["b", "d"]);
  expect(mesh.air).toHaveLength(1);
});

test("a protocol hears the control packets that another router sends to the mesh's broadcast address", () => {
  const arrivals = [];
  const wire = { port: 698, read: (input) => input.u8() };
  const start = (host) => host.open(wire, (message, { broadcast }) => arrivals.push([message, broadcast])) && {};
  const mesh = meshOf("a-b", { ...none, start });
  const a = mesh.address("a");
  const datagram = sealDatagram(Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0, 7), a, MESH_BROADCAST, wire.port);
  mesh.node("b").receive(new IpPacket(a, MESH_BROADCAST, 17, datagram), a);
  expect(arrivals).toEqual([[7, true]]);
});

test("a flow sends from its start until just before its stop, whatever the rounding", () => {
  const clock = new Scheduler();
  const times = [];
  scheduleFlow({ id: 0, start: 0.1, stop: 0.4, rate: 10, jitter: 0 }, 1, clock, () => times.push(clock.now()));
  clock.runUntil(1);
  expect(times.map((time) => Math.floor(1000 * time))).toEqual([100, 200, 300]);
});

test("flows with the same start and rate do not send in the same slot time after time", () => {
  const clock = new Scheduler();
  const times = [[], []];
  for (const id of [0, 1])
    scheduleFlow({ id, start: 0, stop: 100, rate: 4, jitter: 0 }, 1, clock, () => times[id].push(clock.now()));
  clock.runUntil(100);
  expect(times[0].filter((time, seq) => Math.abs(time - times[1][seq]) < 20e-6).length).toBeLessThan(40);
});
