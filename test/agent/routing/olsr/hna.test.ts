import { expect, test } from "vitest";
import { IpPacket, UDP } from "../../../../agent/core/ipv4.ts";
import { olsr } from "../../../../agent/routing/olsr/olsr.ts";
import { olsrWire } from "../../../../agent/routing/olsr/packets.ts";
import { formatPrefix, prefixOf } from "../../../../agent/routing/prefix.ts";
import { meshOf } from "../../../support/mesh.ts";

/** 203.0.113.0/24, and a host in it. */
const OFFICE = { address: 0xcb007100, length: 24 };
const SERVER = 0xcb007105;
const EVERYWHERE = { address: 0, length: 0 };

/** The node at which a packet for the address leaves the mesh. */
function exitOf(mesh, from, destination) {
  mesh.applications.length = 0;
  mesh.node(from).originate(new IpPacket(mesh.address(from), destination, UDP, new Uint8Array(8)));
  return mesh.run(0.1).applications.find(({ packet }) => packet.destination === destination)?.node;
}

test.each(["hops", "etx"])("by %s, packets take the nearest gateway, and the other when it fails", (metric) => {
  const mesh = meshOf("g-a-b-c-h", olsr, { settings: { metric }, gateways: { g: [OFFICE], h: [OFFICE] } }).run(30);
  expect(["a", "c", "h"].map((from) => exitOf(mesh, from, SERVER))).toEqual(["g", "h", "h"]);
  expect(mesh.state("a")["gateway 203.0.113.0/24"]).toBe("198.18.0.1");
  mesh.crash("g");
  expect(exitOf(mesh.run(10), "a", SERVER)).toBe("h");
});

test("the longest prefix wins, and a default route takes nothing that is meant for the mesh", () => {
  const mesh = meshOf("a-g-b-h z", olsr, { gateways: { g: [EVERYWHERE], h: [OFFICE] } }).run(30);
  expect([SERVER, 0x08080808, mesh.address("z")].map((to) => exitOf(mesh, "a", to))).toEqual(["h", "g", undefined]);
});

test("applications are given the prefixes while they are announced", () => {
  const mesh = meshOf("a-b-g", olsr, { gateways: { g: [OFFICE] } }).run(30);
  expect(mesh.routedToMesh.a.map(formatPrefix)).toEqual(["203.0.113.0/24"]);
  expect(mesh.messages(olsrWire).some(({ type }) => type.includes("HNA"))).toBe(true);
  mesh.crash("g");
  expect(mesh.run(16).routedToMesh.a).toEqual([]);
  expect(exitOf(mesh, "a", SERVER)).toBeUndefined();
});

test("a mask with a hole names no prefix, and bits beyond a mask are dropped", () => {
  expect(prefixOf(SERVER, 0xff00ff00)).toBeUndefined();
  expect([0xffffff00, 0xffffffff, 0].map((mask) => formatPrefix(prefixOf(SERVER, mask)))).toEqual([
    "203.0.113.0/24",
    "203.0.113.5/32",
    "0.0.0.0/0",
  ]);
});
