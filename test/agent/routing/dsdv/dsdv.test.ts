import { expect, test } from "vitest";
import { dsdv } from "../../../../agent/routing/dsdv/dsdv.ts";
import { dsdvWire, INFINITY } from "../../../../agent/routing/dsdv/messages.ts";
import { conformance } from "../../../support/conformance.ts";
import { inject } from "../../../support/inject.ts";
import { meshOf } from "../../../support/mesh.ts";

conformance("DSDV", dsdv);

const FAR = 0xc6120100;

/** Tells a of a destination outside the mesh, as if from a neighbour. */
function tell(mesh, from, sequence, metric) {
  const adverts = [{ destination: FAR, sequence, metric }];
  inject(mesh, dsdvWire, from, "a", { type: "INCREMENTAL", heard: [mesh.address("a")], adverts });
}

const advertsOf = (mesh, name, destination, since) =>
  mesh
    .messages(dsdvWire, since)
    .filter(({ from }) => from === name)
    .flatMap(({ t, message }) =>
      message.adverts.filter((one) => one.destination === destination).map((one) => ({ t, ...one })),
    );

test("a newer sequence number beats a shorter route, and among equals the shorter wins", () => {
  const mesh = meshOf("a-b a-c", dsdv).run(5);
  const after = (...advert) => {
    tell(mesh, ...advert);
    return [...mesh.router("a").routes()].find(({ destination }) => destination === FAR).hops;
  };
  expect([after("b", 10, 1), after("c", 12, 5), after("b", 10, 0), after("b", 12, 2), after("c", 12, 3)]).toEqual([
    2, 6, 6, 3, 3,
  ]);
});

test("a changed metric waits for twice the settling time, and a lost route does not wait", () => {
  const mesh = meshOf("a-b", dsdv, { settings: { updateInterval: 1000, settlingWeight: 1 } }).run(5);
  tell(mesh, "b", 10, 1);
  tell(mesh.run(5), "b", 12, 4);
  tell(mesh.run(15), "b", 13, INFINITY);
  const adverts = advertsOf(mesh.run(5), "a", FAR, 5);
  expect(adverts.map(({ t, metric }) => [Math.floor(t), metric])).toEqual([
    [5, 2],
    [22, 5],
    [25, INFINITY],
  ]);
});

test("a broken link is advertised with an infinite metric and an odd sequence number", () => {
  const mesh = meshOf("a-b-c", dsdv).run(20);
  mesh.cut("b", "c");
  mesh.flow("a", "c", { count: 1 });
  const { metric, sequence } = advertsOf(mesh.run(2), "b", mesh.address("c"), 20.02).at(-1);
  expect([metric, sequence % 2, Object.keys(mesh.routes("a"))]).toEqual([INFINITY, 1, ["b"]]);
});

test("without link notices, a neighbour is lost after three silent intervals", () => {
  const mesh = meshOf("a-b", dsdv, { settings: { linkNotices: false } }).run(20);
  mesh.cut("a", "b");
  mesh.flow("a", "b");
  expect(["b" in mesh.run(29).routes("a"), "b" in mesh.run(17).routes("a")]).toEqual([true, false]);
});

test("a still network sends only full dumps, unless new sequence numbers trigger updates", () => {
  const types = (triggerOnSequence) => {
    const mesh = meshOf("a-b-c-d", dsdv, { settings: { triggerOnSequence } }).run(300);
    return [...new Set(mesh.messages(dsdvWire, 200).map(({ type }) => type))].sort();
  };
  expect([types(false), types(true)]).toEqual([["FULL"], ["FULL", "INCREMENTAL"]]);
});

test("a table too large for one packet is split", () => {
  const mesh = meshOf("a-b-c", dsdv).run(5);
  const adverts = Array.from({ length: 400 }, (_, at) => ({ destination: FAR + at, sequence: 2, metric: 1 }));
  inject(mesh, dsdvWire, "a", "b", { type: "FULL", heard: [mesh.address("b")], adverts });
  expect([...mesh.run(2).router("c").routes()]).toHaveLength(402);
  expect(Math.max(...mesh.control().map(({ packet }) => 20 + packet.payload.length))).toBeLessThanOrEqual(1500);
});
