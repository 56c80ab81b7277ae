import { expect, test } from "vitest";
import { linksOf, traceOf } from "../../../support/trace.ts";
import { EXAMPLES } from "../../../support/trace-examples.ts";

test.each(["graphml", "gml", "dot", "networkx-json"])("%s gives names and the attributes of links", async (format) => {
  const trace = await traceOf(EXAMPLES[format]);
  expect([linksOf(trace), trace.links[0].delay, trace.warnings]).toEqual([["a>é", "é>a"], 0.01, []]);
});

test.each([
  [
    'digraph { rankdir=LR; node [shape=box]; a -> {b c} -> d:p:n; /* x -> y */ "e" + "f" -> a [dir=both, label=<<b>x</b>>] }',
    "a>b a>c a>ef b>d c>d ef>a",
  ],
  ["strict graph { 0, 1 -- 2; subgraph s { 3 } 0 -- subgraph s }", "n0>n2 n0>n3 n1>n2 n2>n0 n2>n1 n3>n0"],
  ['graph { 0 -- n0; "say \\"x\\"" }', "0>n0 n0>0"],
  ['graph [ directed 1 node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 ] ]', "n1>n2"],
  [
    '<graphml><graph edgedefault="directed"><node id="g"><graph><node id="a"/></graph></node><edge source="a" target="b"/><edge source="b" target="c" directed="false"/></graph></graphml>',
    "a>b b>c c>b",
  ],
  ['{"multigraph": false, "nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": 1}]}', "a>b b>a"],
  [
    '{"multigraph": false, "nodes": [{"id": [0, 0]}, {"id": [0, 1]}], "adjacency": [[{"id": [0, 1]}], [{"id": [0, 0]}]]}',
    "0-0>0-1 0-1>0-0",
  ],
  ["source,target\na,b\n", "a>b b>a"],
])("%s has the links %s", async (text, links) => {
  expect(linksOf(await traceOf(text)).join(" ")).toBe(links);
});

test("a directed graph's links work one way, with a warning, unless direction is set", async () => {
  expect((await traceOf("digraph { a -> b }")).warnings).toEqual([expect.stringMatching(/set direction/)]);
  expect(linksOf(await traceOf("digraph { a -> b }", { direction: "both-ways" }))).toEqual(["a>b", "b>a"]);
});

const many = (write) => Array.from({ length: 10_001 }, (_, at) => write(at)).join("\n");

test.each([
  ["an open DOT graph", "graph { a -- ", /expected a node, but the file ends/],
  ["an open GML list", "graph [\nnode [ id 1", /data:2 .*expected a key or ]/],
  ["GraphML that is cut short", "<graphml><graph><node id='a'/>", /cut short/],
  ["deep DOT", `graph ${"{".repeat(100_000)}`, /64 levels/],
  ["deep GML", `graph [ ${"a [ ".repeat(100_000)}`, /64 levels/],
  [
    "a million links in one DOT statement",
    `graph { {${many((at) => at % 2000)}} -- {${many((at) => at % 2000)}} }`,
    /million links/,
  ],
  ["too many nodes in DOT", `graph { ${many((at) => at)} }`, /10,000 nodes/],
  ["too many nodes in GML", `graph [ ${many((at) => `node [ id ${at} ]`)} ]`, /10,000 nodes/],
  [
    "too many nodes in GraphML",
    `<graphml><graph>${many((at) => `<node id="${at}"/>`)}</graph></graphml>`,
    /10,000 nodes/,
  ],
  ["too many nodes in a contact plan", many((at) => `a contact +0 +9 0 ${at + 1} 100`), /10,000 nodes/],
  ["too many nodes in a table", `node,x,y\n${many((at) => `${at},${at},0`)}`, /10,000 nodes/],
  [
    "too many nodes in KML",
    `<kml>${many(() => "<Placemark><Point><coordinates>9,48</coordinates></Point></Placemark>")}</kml>`,
    /10,000 nodes/,
  ],
])("%s is refused", async (_, text, message) => {
  await expect(traceOf(text)).rejects.toThrow(message);
});
