import { describe, expect, test } from "vitest";
import { netJson } from "../../../../controller/formats/export/netjson.ts";
import { linksOf, traceOf } from "../../../support/trace.ts";

const read = (value, options) => traceOf(JSON.stringify(value), options);
const link = (source, target, more) => ({ source, target, ...more });

describe("NetJSON", () => {
  const nodes = [
    { id: "10.0.0.1", local_addresses: ["x", "both"] },
    { id: "b", local_addresses: ["both"] },
    { id: "c" },
  ];
  const graph = (...links) => ({ type: "NetworkGraph", nodes, links });

  test("a link works both ways however it is listed, and its cost is no loss", async () => {
    const trace = await read(graph(link("x", "b", { cost: 4096 }), link("b", "c"), link("c", "b")));
    expect(linksOf(trace)).toEqual(["10.0.0.1>b", "b>10.0.0.1", "b>c", "c>b"]);
    expect(trace.links.map(({ loss }) => loss)).toEqual([0, 0, 0, 0]);
  });

  test("a graph that lacks its type is known by its keys", async () => {
    expect((await read({ nodes, links: [link("x", "b")] })).nodes).toEqual(["10.0.0.1", "b", "c"]);
  });

  test("an address that two nodes claim is refused only when a link uses it", async () => {
    await expect(read(graph(link("both", "c")))).rejects.toThrow(/links\[0\].source.*both 10.0.0.1 and b/);
  });

  test("one graph of a collection is picked by its label", async () => {
    const collection = {
      type: "NetworkCollection",
      collection: [
        { ...graph(), label: "old" },
        { ...graph(link("b", "c")), label: "new" },
      ],
    };
    await expect(read(collection)).rejects.toThrow(/set network to one of its graphs: "old", "new"/);
    expect(linksOf(await read(collection, { network: "new" }))).toEqual(["b>c", "c>b"]);
  });

  test("export then import gives the same graph", async () => {
    const links = [
      { from: 0, to: 1, loss: 0.1, delay: 0.01 },
      { from: 1, to: 0, loss: 0.2 },
      { from: 1, to: 2, rate: 1e6 },
      { from: 2, to: 0 },
      { from: 0, to: 2 },
    ];
    const positions = [
      [1, 2, 3],
      [4, 5, 6],
      [7, 8, 9],
    ];
    const written = netJson({ nodes: ["a", "b", "c"], positions, links });
    const trace = await read(written);
    expect([written.links.length, trace.links.length, trace.places]).toEqual([4, 5, positions]);
    expect(trace.links).toEqual(expect.arrayContaining(links.map((one) => expect.objectContaining(one))));
  });
});

describe("meshnet-lab", () => {
  test("ids stay strings, nodes may be only in links, and the last duplicate wins", async () => {
    const last = link("1", "0001", { loss_pc: 5, latency_ms: 20, bandwidth_mbit: 2 });
    const trace = await read({ links: [link("0001", "1", { loss_pc: 50 }), last] });
    expect(trace.nodes).toEqual(["0001", "1"]);
    expect(trace.links).toMatchObject(Array(2).fill({ loss: 0.05, delay: 0.02, rate: 2e6 }));
  });

  test("Freifunk gives delivery for each direction, and x is the latitude", async () => {
    const nodes = [{ id: 0, x: 60, y: 10 }, { id: 1, x: 60, y: 10.001 }, { id: 2 }];
    const trace = await read({ nodes, links: [link(0, "1", { source_tq: 0.75, target_tq: 0.5 })] });
    expect(trace.links).toMatchObject([
      { from: 0, loss: 0.25 },
      { from: 1, loss: 0.5 },
    ]);
    expect(trace.places.map((place) => place?.map(Math.round))).toEqual([[0, 0, 0], [56, 0, 0], undefined]);
  });

  test("a value out of range is named", async () => {
    await expect(read({ links: [link("a", "b", { source_tq: 255 })] })).rejects.toThrow(
      /links\[0\].source_tq must be a number from 0 to 1/,
    );
  });
});
