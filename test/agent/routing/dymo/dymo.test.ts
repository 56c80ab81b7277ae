import { expect, test } from "vitest";
import { dymo } from "../../../../agent/routing/dymo/dymo.ts";
import { dymoWire } from "../../../../agent/routing/dymo/messages.ts";
import { conformance } from "../../../support/conformance.ts";
import { inject } from "../../../support/inject.ts";
import { meshOf } from "../../../support/mesh.ts";

conformance("DYMO", dymo);

const said = (mesh, since) =>
  mesh
    .messages(dymoWire, since)
    .map(({ from, to, message }) => `${from}>${to ?? "*"} ${message.map(({ type }) => type).join("+")}`);

test("a discovery confirms each link on the way back, and leaves routes both ways", () => {
  const mesh = meshOf("a-b-c", dymo);
  const flow = mesh.flow("a", "c", { count: 1 });
  mesh.run(5);
  expect(said(mesh)).toEqual([
    "a>* RREQ",
    "b>* RREQ",
    "c>b RREP+RREP_Ack",
    "b>a RREP+RREP_Ack",
    "b>c RREP_Ack",
    "a>b RREP_Ack",
  ]);
  expect(flow.delivered).toBe(1);
  expect(mesh.routes("c")).toEqual({ a: { nextHops: ["b"], hops: 2 } });
});

test("only the target replies, even where a relay has a route", () => {
  const mesh = meshOf("a-b-c x-b", dymo);
  mesh.flow("a", "c");
  mesh.run(2).flow("x", "c");
  expect(said(mesh.run(2), 2).filter((line) => line.includes(" RREP") && !line.endsWith(" RREP_Ack"))).toEqual([
    "c>b RREP",
    "b>x RREP+RREP_Ack",
  ]);
});

test("a failed discovery doubles its waits, and is then held down", () => {
  const mesh = meshOf("a-b z", dymo);
  mesh.flow("a", "z");
  const requests = mesh
    .run(25)
    .messages(dymoWire)
    .filter(({ from }) => from === "a");
  expect(requests.map(({ t }) => Math.floor(t))).toEqual([0, 2, 6, 24]);
});

test.each([true, false])("a one-way link is blacklisted before the second request (notices: %s)", (notices) => {
  const mesh = meshOf("a-b-c-d", dymo, { notices });
  mesh.mend("a", "d", { oneWay: true });
  const flow = mesh.flow("a", "d", { count: 8 });
  mesh.run(3);
  expect([flow.delivered, flow.lastPath.join(""), mesh.state("d").blacklisted]).toEqual([8, "abcd", 1]);
});

test("without link-layer feedback, a next hop that stops acknowledging is replaced", () => {
  const mesh = meshOf("a-b-d a-c-d", dymo, { notices: false });
  const flow = mesh.flow("a", "d");
  mesh.run(5).cut(flow.lastPath[1], "d");
  mesh.run(10);
  expect(flow.deliveryBetween(7.5, 14)).toBe(1);
});

test("an error counts only from the next hop, and only if it is not older than the route", () => {
  const mesh = meshOf("a-b-c a-x", dymo).run(10);
  mesh.flow("a", "c", { count: 1 });
  const { sequence } = mesh
    .run(1)
    .messages(dymoWire)
    .find(({ type }) => type === "RREP").message[0];
  const survives = (from, age) => {
    inject(mesh, dymoWire, from, "a", [
      { type: "RERR", unreachable: [{ address: mesh.address("c"), sequence: sequence - age }] },
    ]);
    return "c" in mesh.routes("a");
  };
  expect([survives("x", 0), survives("b", 1), survives("b", 0)]).toEqual([true, true, false]);
});

test("a restarted node is believed at once, also where sequence numbers wrap", () => {
  const mesh = meshOf("a-b-c", dymo).run(0xffff / 50 - 2);
  mesh.flow("a", "c", { count: 1 });
  mesh.run(4).restart("a");
  const flow = mesh.flow("a", "c", { count: 1 });
  mesh.run(0.1);
  expect(flow.delivered).toBe(1);
});

test("a request goes no further than maxHopCount", () => {
  const mesh = meshOf("a-b-c-d", dymo, { settings: { maxHopCount: 2 } });
  const flows = ["c", "d"].map((to) => mesh.flow("a", to, { count: 1 }));
  mesh.run(20);
  expect(flows.map(({ delivered }) => delivered)).toEqual([1, 0]);
});
