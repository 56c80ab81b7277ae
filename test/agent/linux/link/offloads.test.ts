import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { checksum, decodePacket, encodePacket, IpPacket, sizeOf } from "../../../../agent/core/ipv4.ts";
import { Coalescer, finished, OFFLOAD_HEADER } from "../../../../agent/linux/link/offloads.ts";

const [FIN, PSH, ACK] = [0x01, 0x08, 0x10];
const MSS = 1448;

function segment(data, { sequence = 0, flags = ACK, port = 80, tos = 0, stamp = 0 } = {}) {
  const header = Buffer.alloc(32);
  header.writeUInt16BE(port);
  header.writeUInt32BE(sequence, 4);
  header.set([0x80, flags], 12);
  header.writeUInt32BE(stamp, 24);
  return new IpPacket(1, 2, 6, Buffer.concat([header, data]), 64, tos, 0xffff, 0x4000);
}

function cut(packet) {
  const bytes = Buffer.concat([Uint8Array.of(1, 1, 0, 0, MSS & 255, MSS >> 8, 20, 0, 16, 0), encodePacket(packet)]);
  const segments = finished(decodePacket(bytes, OFFLOAD_HEADER), bytes);
  bytes.fill(0);
  return segments;
}

function writesFor(packets, deviceOf = () => 3) {
  const writes = [];
  const coalescer = new Coalescer((_, bytes, length) => writes.push(Buffer.from(bytes.subarray(0, length))));
  for (const [at, packet] of packets.entries()) coalescer.add(deviceOf(at), packet);
  coalescer.flush();
  return writes.map((bytes) => decodePacket(bytes, OFFLOAD_HEADER));
}

test.each([1, 2, 3, 4])("segments have right checksums, numbers and flags, with %i bytes in the last", (rest) => {
  const data = randomBytes(2 * MSS + rest);
  const segments = cut(segment(data, { sequence: 2 ** 32 - MSS, flags: ACK | PSH | FIN }));
  const headers = segments.map(({ payload, id }) => [Buffer.from(payload).readUInt32BE(4), payload[13], id]);
  expect(headers).toEqual([
    [2 ** 32 - MSS, ACK, 0xffff],
    [0, ACK, 0],
    [MSS, ACK | PSH | FIN, 1],
  ]);
  for (const { payload } of segments) expect(checksum(payload, 0, payload.length, 1 + 2 + 6 + payload.length)).toBe(0);
  expect(Buffer.concat(segments.map(({ payload }) => payload.subarray(32))).equals(data)).toBe(true);
});

test("consecutive segments are written as one packet of at most 64 kB", () => {
  const data = randomBytes(60 * MSS);
  const halves = [0, 30 * MSS].map((sequence) => segment(data.subarray(sequence, sequence + 30 * MSS), { sequence }));
  const writes = writesFor(halves.flatMap(cut));
  expect(writes.map(sizeOf)).toEqual([52 + 45 * MSS, 52 + 15 * MSS]);
  expect(Buffer.concat(writes.map(({ payload }) => payload.subarray(32))).equals(data)).toBe(true);
});

test.each([
  ["follows a gap", { sequence: 2 * MSS }],
  ["is a repeat", { sequence: 0 }],
  ["belongs to another connection", { port: 81 }],
  ["is marked as congested", { tos: 3 }],
  ["has another timestamp", { stamp: 1 }],
  ["closes the connection", { flags: ACK | FIN }],
])("a segment that %s is written by itself, in order", (_, differences) => {
  const packets = [segment(randomBytes(MSS)), segment(randomBytes(MSS), { sequence: MSS, ...differences })];
  expect(writesFor(packets).map(encodePacket)).toEqual(packets.map(encodePacket));
});

test("segments for two nodes are never joined", () => {
  const packets = [0, MSS].map((sequence) => segment(randomBytes(MSS), { sequence }));
  expect([writesFor(packets).length, writesFor(packets, (at) => at).length]).toEqual([1, 2]);
});
