import { describe, expect, test } from "vitest";
import { aodvWire } from "../../../../agent/routing/aodv/messages.ts";
import { about, entriesAfter, settled } from "./paper.ts";

const switchN = (mesh, changes) =>
  about(
    "N",
    entriesAfter(mesh, () => mesh.configure("N", changes)),
  );
const reactive = { mode: 1 };

describe("the paper's tables", () => {
  test("Table 3: from mode 1 to mode 3 with a TTL of 3", () => {
    const mesh = settled("N-A N-B N-C-D-E D-F", { ttl: 3 }, { A: { mode: 2 }, C: { mode: 3 } });
    expect(switchN(mesh, { mode: 3 })).toEqual({
      N: ["(N, 0, N, N, 2, MODE 3, M1_M3)"],
      A: ["(N, 1, A, N, 1, MODE 3, DEFAULT)"],
      B: ["(N, 1, B, N, 1, MODE 3, DEFAULT)"],
      C: ["(N, 1, C, N, 1, MODE 3, DEFAULT)"],
      D: ["(N, 2, C, C, 0, MODE 3, DEFAULT)"],
    });
    for (const name of ["E", "F"]) expect(mesh.routes(name).N).toEqual({ nextHops: ["D"], hops: 3 });
  });

  const FIGURE_5 = "N-A-B A-C-E-F B-D";

  test("Table 4: the TTL grows from 2 to 4 in mode 2", () => {
    const mesh = settled(FIGURE_5, { mode: 2, ttl: 2 }, { D: reactive });
    expect(mesh.routes("E").N).toBeUndefined();
    expect(switchN(mesh, { ttl: 4 })).toEqual({
      N: ["(N, 0, N, N, 3, MODE 2, DEFAULT)"],
      A: ["(N, 1, A, N, 2, MODE 2, DEFAULT)"],
      B: ["(N, 2, A, A, 1, MODE 2, DEFAULT)"],
      C: ["(N, 2, A, A, 1, MODE 2, DEFAULT)"],
      E: ["(N, 3, A, C, 0, MODE 2, DEFAULT)"],
    });
    expect(mesh.routes("F").N).toEqual({ nextHops: ["E"], hops: 4 });
    expect(mesh.routes("D").N).toBeUndefined();
  });

  test("Table 5: the TTL shrinks from 4 to 2 in mode 2", () => {
    const mesh = settled(FIGURE_5, { mode: 2, ttl: 2 }, { N: { ttl: 4 }, D: reactive });
    expect(switchN(mesh, { ttl: 2 })).toEqual({
      N: ["(N, 0, N, N, 1, MODE 2, DEFAULT)"],
      A: ["(N, 1, A, N, 0, MODE 2, DEFAULT)"],
      B: ["(N, INF, INV, INV, -1, MODE 2, DEG_DST)"],
      C: ["(N, INF, INV, INV, -1, MODE 2, DEG_DST)"],
      E: ["(N, INF, INV, INV, -1, MODE 2, DEG_DST)"],
    });
    expect(mesh.names.filter((name) => mesh.routes(name).N)).toEqual(["A", "B", "C"]);
  });

  test("Table 6: from mode 2 with a TTL of 4 to mode 3 with a TTL of 3", () => {
    const mesh = settled("N-A-B-F N-C-D-B D-E-G", { mode: 2, ttl: 4 }, { A: reactive });
    expect(mesh.routes("B").N).toEqual({ nextHops: ["D"], hops: 3 });
    expect(switchN(mesh, { mode: 3, ttl: 3 })).toEqual({
      N: ["(N, 0, N, N, 2, MODE 3, DEFAULT)"],
      A: ["(N, 1, A, N, 1, MODE 3, DEFAULT)"],
      C: ["(N, 1, C, N, 1, MODE 3, DEFAULT)"],
      B: ["(N, 2, A, A, 0, MODE 3, DEFAULT)"],
      D: ["(N, 2, C, C, 0, MODE 3, DEFAULT)"],
      E: ["(N, INF, INV, INV, -1, MODE 3, DEG_DST)"],
    });
    expect(mesh.routes("F").N).toEqual({ nextHops: ["B"], hops: 3 });
    expect(mesh.routes("G").N).toBeUndefined();
  });

  test("Table 7: from mode 3 to mode 2 with a TTL of 4", () => {
    const nodes = { N: { mode: 3 }, A: reactive, E: reactive };
    const mesh = settled("N-I N-A-B-E-F-G N-C-D-B-H", { mode: 2, ttl: 4 }, nodes);
    expect(switchN(mesh, { mode: 2 })).toEqual({
      N: ["(N, 0, N, N, -1, MODE 1, M3_M1)", "(N, 0, N, N, 3, MODE 2, M1_M2_I)"],
      A: ["(N, 1, A, N, -1, MODE 1, M3_M1)"],
      C: ["(N, 1, C, N, -1, MODE 1, M3_M1)", "(N, 1, C, N, 2, MODE 2, DEFAULT)"],
      I: ["(N, 1, I, N, -1, MODE 1, M3_M1)", "(N, 1, I, N, 2, MODE 2, DEFAULT)"],
      B: ["(N, 2, A, A, -1, MODE 1, M3_M1)", "(N, 3, C, D, 0, MODE 2, DEFAULT)"],
      D: ["(N, 2, C, C, -1, MODE 1, M3_M1)", "(N, 2, C, C, 1, MODE 2, DEFAULT)"],
      E: ["(N, 3, A, B, -1, MODE 1, M3_M1)"],
      H: ["(N, 3, A, B, -1, MODE 1, M3_M1)"],
    });
    expect(mesh.names.filter((name) => mesh.routes(name).N).sort()).toEqual(["B", "C", "D", "H", "I"]);
  });

  test.each([1, 2, 3].flatMap((a) => [1, 2, 3].map((b) => [a, b])))(
    "Table 2: what a node in mode %i sends to a new neighbour in mode %i",
    (a, b) => {
      const nodes = {
        A: { mode: a },
        B: { mode: b },
        two: { mode: 2 },
        three: { mode: 3 },
        spent: { mode: 3, ttl: 1 },
      };
      const mesh = settled("two-A-three A-spent B", { ttl: 4, ttlRule: false }, nodes);
      const { A } = entriesAfter(mesh, () => mesh.mend("A", "B"), ["TABLE"]);
      const both = a > 1 && b > 1;
      const sent = new Set(A.map((row) => row.slice(1, row.indexOf(","))));
      sent.delete("B");
      expect(sent).toEqual(new Set(["three", ...(both ? ["two"] : []), ...(both || a === 3 ? ["A"] : [])]));
    },
  );
});

describe("the switches that have no table", () => {
  test.each([2, 3])("a node that leaves mode 1 for mode %i is sent its neighbours' entries of mode 2", (mode) => {
    const mesh = settled("A-B-N-C", { mode: 2 }, { N: reactive });
    expect(mesh.routes("N")).toEqual({});
    expect(switchN(mesh, { mode }).N).toEqual([`(N, 0, N, N, 11, MODE ${mode}, M1_M${mode})`]);
    expect(mesh.routes("C").A).toEqual({ nextHops: ["N"], hops: 3 });
  });

  test("one that goes from mode 3 to mode 2 is not", () => {
    const mesh = settled("A-B-N-C", { mode: 2 }, { N: { mode: 3 } });
    expect(entriesAfter(mesh, () => mesh.configure("N", { mode: 2 }), ["TABLE"])).toEqual({});
  });

  test.each([2, 3])("a node that leaves mode %i for mode 1 retires, and degrades its paths of mode 2", (mode) => {
    const mesh = settled("A-N-C N-B", { mode: 2 }, { N: { mode }, B: { mode: 3 } });
    const rows = entriesAfter(mesh, () => mesh.configure("N", reactive));
    expect(rows.N.sort()).toEqual([
      "(A, INF, INV, INV, -1, MODE 2, DEG_DST)",
      "(C, INF, INV, INV, -1, MODE 2, DEG_DST)",
      `(N, 0, N, N, -1, MODE 1, M${mode}_M1)`,
    ]);
    expect(rows.A.sort()).toEqual(["(C, INF, INV, INV, -1, MODE 2, DEG_DST)", `(N, 1, A, N, -1, MODE 1, M${mode}_M1)`]);
    expect(Object.keys(mesh.routes("A"))).toEqual(["B"]);
  });

  test("the paths of a running connection become reactive routes, with no discovery, and the others go", () => {
    const mesh = settled("A-B-N-C-D", { mode: 2 });
    const flow = mesh.flow("A", "D", { count: 80 });
    mesh.run(5).configure("N", reactive);
    mesh.run(10);
    expect(mesh.routes("N")).toEqual({ D: { nextHops: ["C"], hops: 2 } });
    expect(mesh.state("A")).toMatchObject({ mode1Routes: 1, mode2Routes: 1, conversions: 1 });
    expect(mesh.run(10).messages(aodvWire)).toEqual([]);
    expect(flow.delivered).toBe(80);
    expect(mesh.run(10).routes("N")).toEqual({});
  });

  test("a degraded path gives way to another proactive one", () => {
    const mesh = settled("A-N-C A-E-F-C", { mode: 2 });
    const flow = mesh.flow("A", "C");
    mesh.run(5).configure("N", reactive);
    mesh.run(5);
    expect(flow.lastPath).toEqual(["A", "E", "F", "C"]);
  });

  test("a retirement that arrives late leaves the paths that came after it", () => {
    const mesh = settled("N-A-B N-C-D-E-B", { mode: 3 });
    mesh.lose = ({ from, to }) => from === "N" && to === "C";
    mesh.configure("N", reactive);
    mesh.run(0.002).configure("N", { mode: 3 });
    mesh.run(0.5).lose = () => false;
    mesh.run(10);
    expect(mesh.names.slice(1).map((name) => mesh.routes(name).N.hops)).toEqual([1, 2, 1, 2, 3]);
  });

  test("the TTL is held at one less than a mode 2 neighbour's, unless the rule is off", () => {
    const ttls = (ttlRule) => {
      const mesh = settled("A-B-C-D", { mode: 2, ttl: 2, ttlRule }, { A: { ttl: 5 } });
      return mesh.names.map((name) => mesh.state(name).ttl);
    };
    expect(ttls(true)).toEqual([5, 4, 3, 2]);
    expect(ttls(false)).toEqual([5, 2, 2, 2]);
  });
});
