import { expect, test } from "vitest";
import { encodePacket, IpPacket, UDP } from "../../../../agent/core/ipv4.ts";
import { keptBroadcast } from "../../../../agent/linux/link/kept-packet.ts";
import { BROADCAST } from "../../../../agent/routing/host.ts";

const buffer = Buffer.alloc(100);

/** Reads a broadcast out of one buffer that is used again, as a socket's is. */
function heard(sender, payload, { trailer = [], missing = 0 } = {}) {
  const bytes = [...encodePacket(new IpPacket(sender, BROADCAST, UDP, Uint8Array.from(payload))), ...trailer];
  buffer.set(bytes, 14);
  return keptBroadcast(buffer, 14, 14 + bytes.length - missing, sender);
}

test("the receivers of one broadcast share a packet, whatever follows it in their frames", () => {
  expect(heard(1, [1, 2, 3], { trailer: [7] })).toBe(heard(1, [1, 2, 3], { trailer: [8] }));
});

test("a broadcast that differs in any way is not taken for the one before", () => {
  const packets = [heard(1, [1, 2, 3]), heard(1, [1, 2, 4]), heard(1, [1, 2, 4, 5]), heard(65, [1, 2, 4, 5])];
  expect(packets.map(({ source, payload }) => [source, ...payload])).toEqual([
    [1, 1, 2, 3],
    [1, 1, 2, 4],
    [1, 1, 2, 4, 5],
    [65, 1, 2, 4, 5],
  ]);
  expect(heard(65, [1, 2, 4, 5], { missing: 1 })).toBeUndefined();
});
