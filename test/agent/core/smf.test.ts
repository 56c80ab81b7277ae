import { expect, test } from "vitest";
import { IpPacket } from "../../../agent/core/ipv4.ts";
import { MESH_BROADCAST } from "../../../agent/routing/address.ts";
import { BROADCAST } from "../../../agent/routing/host.ts";
import { none } from "../../../agent/routing/none/none.ts";
import { protocols } from "../../../agent/routing/protocols.ts";
import { meshOf } from "../../support/mesh.ts";

const GROUP = 0xefff0001;
const MDNS = 0xe00000fb;
const SMF = { multicast: "smf" };

/** Every packet has the identification 0, as from a Linux socket that forbids fragments. */
function send(mesh, from, { to = GROUP, ttl = 32, body = 0 } = {}) {
  mesh.node(from).originate(new IpPacket(mesh.address(from), to, 253, Uint8Array.of(body), ttl));
}

const receivers = (mesh) => mesh.applications.map(({ node }) => node).sort();
const senders = (mesh) => mesh.air.flatMap(({ from, packet }) => (packet.protocol === 253 ? from : [])).sort();

test("by default multicast reaches neighbours, whatever its TTL", () => {
  const mesh = meshOf("a-b-c a-d", none);
  send(mesh, "a");
  expect(receivers(mesh.run(1))).toEqual(["b", "d"]);
});

test.each(protocols)(
  "under $name, each node of a mesh with loops gets a packet once and relays it once",
  (protocol) => {
    const mesh = meshOf("a-b-d-e a-c-d b-c", protocol, SMF).run(1);
    send(mesh, "a");
    expect(receivers(mesh.run(1))).toEqual(["b", "c", "d", "e"]);
    expect(senders(mesh)).toEqual(["a", "b", "c", "d", "e"]);
  },
);

test.each([MDNS, BROADCAST, MESH_BROADCAST])("a packet to %d is never relayed", (to) => {
  const mesh = meshOf("a-b-c", none, SMF);
  send(mesh, "a", { to, ttl: 255 });
  expect(receivers(mesh.run(1))).toEqual(["b"]);
});

test("a packet goes as many hops as its TTL", () => {
  const mesh = meshOf("a-b-c-d-e", none, SMF);
  send(mesh, "a", { ttl: 3 });
  expect(mesh.run(1).applications.map(({ node, packet }) => `${node} ${packet.ttl}`)).toEqual(["b 3", "c 2", "d 1"]);
});

test("a copy that came the long way first does not shorten a packet's reach, and is not delivered again", () => {
  const mesh = meshOf("a b-c", none, SMF);
  const copy = (ttl) => new IpPacket(mesh.address("a"), GROUP, 253, Uint8Array.of(0), ttl);
  for (const ttl of [1, 2, 2]) mesh.node("b").receive(copy(ttl), mesh.address("a"));
  expect(receivers(mesh.run(1))).toEqual(["b", "c"]);
  expect(senders(mesh)).toEqual(["b"]);
});

test("an application that repeats one message is heard every time", () => {
  const mesh = meshOf("a-b-c", none, SMF);
  for (let count = 0; count < 500; count++) send(mesh, "a");
  expect(mesh.run(1).applications.filter(({ node }) => node === "c")).toHaveLength(500);
});

test("relays keep a source's packets in order", () => {
  const mesh = meshOf("a-b-c-d", none, SMF);
  const bodies = [...Array(200).keys()];
  for (const body of bodies) send(mesh.run(0.0003), "a", { body });
  const atEnd = mesh.run(1).applications.filter(({ node }) => node === "d");
  expect(atEnd.map(({ packet }) => packet.payload[0])).toEqual(bodies);
});

test("a relay that crashes does not send what it was about to", () => {
  const mesh = meshOf("a b-c", none, SMF);
  mesh.node("b").receive(new IpPacket(mesh.address("a"), GROUP, 253, Uint8Array.of(0)), mesh.address("a"));
  mesh.crash("b");
  expect(senders(mesh.run(1))).toEqual([]);
});
