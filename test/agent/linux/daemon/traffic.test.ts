import { expect, test } from "vitest";
import { controlTypeOf, summaryOf } from "../../../../agent/linux/daemon/traffic.ts";

const UNICAST = "0200c6120002";
const MULTICAST = "333300010006";
const hex = (value, bytes) => value.toString(16).padStart(2 * bytes, "0");
const frameOf = (to, ethertype, body) => Buffer.from(`${to}0200c6120001${ethertype}${body}`, "hex");
const ports = (from, to) => `${hex(from, 2)}${hex(to, 2)}00000000`;
const ipv4 = (to, protocol, body, fragment = 0) =>
  frameOf(
    to,
    "0800",
    `4500${hex(20 + body.length / 2, 2)}0000${hex(fragment, 2)}40${hex(protocol, 1)}0000c6120001c6120002${body}`,
  );
const ipv6 = (to, prefix, next, body) =>
  frameOf(
    to,
    "86dd",
    `60000000${hex(body.length / 2, 2)}${hex(next, 1)}01${"0".repeat(32)}${prefix.padEnd(32, "0")}${body}`,
  );
const typeOf = (frame, control) => controlTypeOf(frame, summaryOf(frame), control);

test.each([
  ["a multicast", ipv6(MULTICAST, "ff02", 17, ports(6696, 6696)), "udp/6696"],
  ["a link-local unicast", ipv6(UNICAST, "fe80", 17, ports(6696, 6696)), "udp/6696"],
  ["an IPv4 broadcast", ipv4("ffffffffffff", 17, ports(40000, 698)), "udp/698"],
  ["an OSPF hello", ipv4("01005e000005", 89, "0201"), "ip/89"],
  ["an RPL message", ipv6(MULTICAST, "ff02", 58, "9b010000"), "ip/58"],
  ["a frame of another type", frameOf("ffffffffffff", "4305", "00"), "ether/0x4305"],
  ["a listener report behind an option", ipv6(MULTICAST, "ff02", 0, "3a000502000001008f000000"), undefined],
  ["a neighbour solicitation", ipv6(MULTICAST, "ff02", 58, "87000000"), undefined],
  ["ARP", frameOf("ffffffffffff", "0806", "0001"), undefined],
  ["TCP between mesh addresses", ipv4(UNICAST, 6, ports(40000, 179)), undefined],
])("with nothing said, %s is judged by where it goes", (_what, frame, type) => {
  expect(typeOf(frame, undefined)).toBe(type);
});

test("where the scenario names the daemon's packets, those count in both directions, and no others", () => {
  const control = [{ protocol: 6, port: 179 }, { protocol: 89 }];
  const frames = [
    ipv4(UNICAST, 6, ports(40000, 179)),
    ipv4(UNICAST, 6, ports(179, 40000)),
    ipv4(UNICAST, 89, "0202"),
    ipv4(UNICAST, 6, ports(179, 179), 185),
    ipv6(MULTICAST, "ff02", 17, ports(179, 179)),
  ];
  expect(frames.map((frame) => typeOf(frame, control))).toEqual(["tcp/179", "tcp/179", "ip/89", undefined, undefined]);
});

test("a packet's size is its own, not its frame's, and a frame cut short anywhere is survived", () => {
  const frame = ipv6(MULTICAST, "ff02", 0, `1100050200000100${ports(1, 2)}`);
  expect(summaryOf(Buffer.concat([frame, Buffer.alloc(8)]))).toMatchObject({ bytes: 56, protocol: 17, ports: [1, 2] });
  for (let length = 14; length < frame.length - 4; length++)
    expect(summaryOf(frame.subarray(0, length))?.ports ?? []).toEqual([]);
});
