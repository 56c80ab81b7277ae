import { expect, test } from "vitest";
import { decodeMetric, decodeTime, encodeMetric, encodeTime, timeAt } from "../../../../agent/routing/olsrv2/codes.ts";
import { olsrv2Wire } from "../../../../agent/routing/olsrv2/messages.ts";
import { olsrv2 } from "../../../../agent/routing/olsrv2/olsrv2.ts";
import { conformance } from "../../../support/conformance.ts";
import { meshOf } from "../../../support/mesh.ts";

conformance("OLSRv2", olsrv2);

const tcsIn = (mesh, since) =>
  mesh
    .messages(olsrv2Wire, since)
    .flatMap(({ from, message }) => message.filter(({ type }) => type === "TC").map((tc) => ({ from, ...tc })));

test("every time and metric has its own code, and values between them round up", () => {
  const codes = (count) => Array.from({ length: count }, (_, code) => code);
  expect(codes(256).map(decodeTime).map(encodeTime)).toEqual(codes(256));
  expect(codes(4096).map(decodeMetric).map(encodeMetric)).toEqual(codes(4096));
  expect([decodeMetric(0), decodeMetric(4095)]).toEqual([1, 16776960]);
  expect([decodeMetric(encodeMetric(257)), decodeMetric(encodeMetric(769)), decodeTime(encodeTime(15.1))]).toEqual([
    258, 772, 16,
  ]);
});

test("a validity time may depend on the distance", () => {
  const value = Uint8Array.of(encodeTime(2), 3, encodeTime(8));
  expect([3, 4].map((hops) => timeAt(value, hops))).toEqual([2, 8]);
});

test("a longer way is taken where it is cheaper", () => {
  const mesh = meshOf("s-a-dear-z-t a-b-c-z", olsrv2, { nodes: { dear: { linkMetric: 5000 } } }).run(30);
  const flows = [mesh.flow("s", "t"), mesh.flow("t", "s")];
  mesh.run(1);
  expect(flows.map(({ lastPath }) => lastPath.join(""))).toEqual(["sabczt", "tzcbas"]);
});

test("one neighbour can relay the floods and another the data", () => {
  const nodes = { b: { willRouting: 0 }, c: { willFlooding: 0 } };
  const mesh = meshOf("s-a-b-d-t a-c-d", olsrv2, { nodes }).run(40);
  const flow = mesh.flow("s", "t");
  mesh.run(10);
  const relays = tcsIn(mesh, 40).filter(({ raw }) => raw.hopCount > 0);
  expect(flow.lastPath.join("")).toBe("sacdt");
  expect(new Set(relays.map(({ from }) => from))).toEqual(new Set(["a", "b", "d"]));
});

test("a node that is no longer selected sends empty TCs for a while, and then none", () => {
  const mesh = meshOf("a-b-c", olsrv2).run(20);
  mesh.mend("a", "c");
  mesh.run(60);
  const [first, last] = [tcsIn(mesh, 15)[0], tcsIn(mesh, 15).at(-1)];
  expect([first.advertised.length, last.advertised.length, last.ansn > first.ansn]).toEqual([2, 0, true]);
  expect(tcsIn(mesh, 50)).toEqual([]);
});

test("a one-way link carries no route", () => {
  const mesh = meshOf("a-b-c", olsrv2);
  mesh.mend("a", "c", { oneWay: true });
  mesh.run(20);
  expect([mesh.routes("a").c.hops, mesh.routes("c").a.hops]).toEqual([2, 2]);
});

test("triggered messages find routes sooner, and stop when nothing changes", () => {
  const settings = { helloInterval: 20, tcInterval: 20, jitter: 0.01 };
  const [periodic, triggered] = [false, true].map((on) =>
    meshOf("a-b-c-d-e", olsrv2, { settings: { ...settings, triggered: on } }).run(35),
  );
  expect([periodic, triggered].map((mesh) => "e" in mesh.routes("a"))).toEqual([false, true]);
  const hellos = triggered
    .run(165)
    .messages(olsrv2Wire, 100)
    .filter(({ from, type }) => from === "c" && type.includes("HELLO"));
  expect(hellos.length).toBeLessThanOrEqual(6);
});

test("with link notices, the packet that finds a link broken goes another way", () => {
  const mesh = meshOf("a-b-d a-c-d", olsrv2, { settings: { linkNotices: true } }).run(20);
  const flow = mesh.flow("a", "d", { count: 20 });
  mesh.run(1.1).cut("a", flow.lastPath[1]);
  mesh.run(5);
  expect(flow.delivered).toBe(20);
});
