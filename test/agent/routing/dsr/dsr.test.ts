import { expect, test } from "vitest";
import { ICMP, IpPacket, UDP } from "../../../../agent/core/ipv4.ts";
import { formatAddress } from "../../../../agent/routing/address.ts";
import { dsr } from "../../../../agent/routing/dsr/dsr.ts";
import { dsrWire, optionsOf } from "../../../../agent/routing/dsr/options.ts";
import { conformance } from "../../../support/conformance.ts";
import { meshOf } from "../../../support/mesh.ts";
import { needing } from "../../../support/needs.ts";
import { dissected } from "../../../support/tshark.ts";

conformance("DSR", dsr);

const said = (mesh, since) =>
  mesh.control(since).map(({ from, to, packet }) => `${from}>${to ?? "*"} ${dsrWire.typeOf(dsrWire.read(packet))}`);

test("a source asks its neighbours first, then floods, and the reply comes back the same way", () => {
  const mesh = meshOf("a-b-c", dsr);
  const flow = mesh.flow("a", "c", { count: 1 });
  expect(said(mesh.run(5))).toEqual(["a>* RREQ", "a>* RREQ", "b>* RREQ", "c>b RREP", "b>a RREP"]);
  expect([flow.delivered, mesh.routes("c").a]).toEqual([1, { nextHops: ["b"], hops: 2 }]);
});

test.each([
  [true, ["x>* RREQ", "b>x RREP"]],
  [false, expect.arrayContaining(["d>c RREP"])],
])("with cachedReplies: %s, a neighbour answers from its cache or does not", (cachedReplies, expected) => {
  const mesh = meshOf("a-b-c-d x-b", dsr, { settings: { cachedReplies } });
  mesh.flow("a", "d");
  mesh.run(2).flow("x", "d");
  expect(said(mesh.run(1), 2)).toEqual(expected);
});

test.each([
  [true, 8],
  [false, 7],
])("with salvage: %s, %i of 8 packets pass a link that breaks", (salvage, delivered) => {
  const mesh = meshOf("a-b-d b-c-d", dsr, { settings: { salvage } });
  const flow = mesh.flow("a", "d", { count: 8 });
  mesh.run(1.1).cut("b", "d");
  mesh.run(3);
  expect([flow.delivered, flow.lastPath.join(""), said(mesh, 1.1)]).toEqual([delivered, "abcd", ["b>a RERR"]]);
});

test("the waits between requests double up to maxRequestPeriod, and the first flood spreads the last error", () => {
  const mesh = meshOf("a-b-c", dsr);
  mesh.flow("a", "c");
  mesh.run(0.9).cut("b", "c");
  const floods = mesh
    .run(40)
    .control(1)
    .filter(({ from, packet }) => from === "a" && packet.ttl > 1);
  expect(floods.slice(1).map(({ t }, at) => +(t - floods[at].t).toFixed(2))).toEqual([0.5, 1, 2, 4, 8, 10, 10]);
  expect(floods.slice(0, 2).map(({ packet }) => optionsOf(packet).error?.unreachable)).toEqual([
    mesh.address("c"),
    undefined,
  ]);
});

test.each([true, false])("a one-way link is blacklisted (notices: %s)", (notices) => {
  const mesh = meshOf("a-b-c-d-e", dsr, { notices });
  mesh.mend("a", "d", { oneWay: true });
  const flow = mesh.flow("a", "e", { count: 8 });
  mesh.run(4);
  expect([flow.delivered, flow.lastPath.join("")]).toEqual([8, "abcde"]);
});

test("an unused link is forgotten after initStability, and one that was used after useExtends", () => {
  const mesh = meshOf("a-b-c", dsr);
  mesh.flow("a", "c", { count: 1 });
  const knows = (seconds) => ["a", "b"].map((name) => "c" in mesh.run(seconds / 2).routes(name));
  expect([knows(20), knows(20), knows(200)]).toEqual([
    [true, true],
    [true, false],
    [false, false],
  ]);
});

test("applications see no DSR header, in a packet or in an ICMP error about it", () => {
  const mesh = meshOf("a-b-c", dsr);
  const payload = Uint8Array.of(0, 7, 0, 7, 0, 9, 0, 0, 42);
  for (const ttl of [64, 1])
    mesh.node("a").originate(new IpPacket(mesh.address("a"), mesh.address("c"), UDP, payload, ttl));
  const at = (name) => mesh.run(1).applications.find(({ node }) => node === name).packet;
  expect(at("c")).toMatchObject({ protocol: UDP, payload });
  expect([at("a").protocol, at("a").payload[8 + 9]]).toEqual([ICMP, UDP]);
});

needing({ tshark: "tshark" })("tshark", () => {
  test("reads every option as it was meant, and the datagram behind them", { timeout: 120_000 }, () => {
    const mesh = meshOf("a-b-c-d-e", dsr, { notices: false });
    mesh.flow("a", "e");
    mesh.run(2).cut("d", "e");
    const fields = ["rreq.targetaddress", "rreq.address", "rrep.address", "err.unreachablenode", "srcrt.segsleft"];
    const more = ["ack.source", "ackreq.id"];
    const rows = dissected(mesh.run(3).air, [
      "_ws.malformed",
      "udp.dstport",
      ...[...fields, ...more].map((name) => `dsr.option.${name}`),
    ]);
    const text = (addresses) => [addresses ?? []].flat().map(formatAddress).join();
    const expected = mesh.air.map(({ packet }) => {
      const { request, reply, error, route, ack, ackRequest } = optionsOf(packet);
      const id = ackRequest === undefined ? "" : `0x${ackRequest.toString(16).padStart(4, "0")}`;
      const addresses = [request?.target, request?.addresses, reply, error?.unreachable].map(text);
      return [
        "",
        dsrWire.isControl(packet) ? "" : "9",
        ...addresses,
        `${route?.segmentsLeft ?? ""}`,
        text(ack?.source),
        id,
      ];
    });
    expect(new Set(said(mesh).map((line) => line.split(" ")[1])).size).toBe(5);
    expect(rows).toEqual(expected);
  });
});
