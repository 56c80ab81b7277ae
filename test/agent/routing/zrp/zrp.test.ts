import { expect, test } from "vitest";
import { zrpWire } from "../../../../agent/routing/zrp/messages.ts";
import { zrp } from "../../../../agent/routing/zrp/zrp.ts";
import { conformance } from "../../../support/conformance.ts";
import { meshOf } from "../../../support/mesh.ts";

conformance("ZRP", zrp);

const sendersOf = (mesh, type) => mesh.messages(zrpWire).flatMap((sent) => (sent.type === type ? [sent.from] : []));

test.each([
  [1, "b", "abcd", "e"],
  [2, "bc", "abc", "d"],
  [3, "bcd", "ab", "c"],
  [5, "bcdef", "", ""],
])("with radius %i, a knows %s, the nodes '%s' query for f, and '%s' replies", (radius, known, querying, replying) => {
  const mesh = meshOf("a-b-c-d-e-f", zrp, { settings: { radius } }).run(10);
  expect(Object.keys(mesh.routes("a")).join("")).toBe(known);
  const flow = mesh.flow("a", "f", { count: 4 });
  mesh.run(2);
  expect([flow.delivered, sendersOf(mesh, "QUERY").join(""), sendersOf(mesh, "REPLY")[0] ?? ""]).toEqual([
    4,
    querying,
    replying,
  ]);
});

test("a bordercast leaves out a neighbour that leads to no peripheral node", () => {
  const mesh = meshOf("leaf-a-b-c-d-e", zrp).run(10);
  mesh.flow("a", "e", { count: 1 });
  const [first] = mesh
    .run(1)
    .messages(zrpWire)
    .filter(({ type }) => type === "QUERY");
  expect(first.message.recipients).toEqual([mesh.address("b")]);
});

test("query control ends a query where the network is covered", () => {
  const querying = (queryControl) => {
    const mesh = meshOf("a-b-c-d-e z", zrp, { settings: { queryControl } }).run(10);
    mesh.flow("a", "z", { count: 1 });
    return sendersOf(mesh.run(0.5), "QUERY").join("");
  };
  expect([querying(true), querying(false)]).toEqual(["abc", "abcd"]);
});

test.each([
  [true, 12, 1],
  [false, 11, 2],
])("with repair: %s, %i of 12 packets pass a break, after %i discoveries", (repair, delivered, discoveries) => {
  const mesh = meshOf("a-b-c-d-e-f c-x-d", zrp, { settings: { repair } }).run(10);
  const flow = mesh.flow("a", "f", { count: 12 });
  mesh.run(1.1).cut("c", "d");
  mesh.run(5);
  const queries = sendersOf(mesh, "QUERY").filter((name) => name === "a");
  expect([flow.delivered, queries.length, flow.lastPath.join("")]).toEqual([delivered, discoveries, "abcxdef"]);
});
