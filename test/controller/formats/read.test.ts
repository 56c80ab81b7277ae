import { truncateSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../controller/base/errors.ts";
import { inspectFiles } from "../../../controller/formats/inspection.ts";
import { readTrace } from "../../../controller/formats/read.ts";
import { readText } from "../../../controller/formats/text/text.ts";
import { FORMATS } from "../../../controller/formats/trace.ts";
import { scratch } from "../../support/scratch.ts";
import { linksOf, traceOf, where } from "../../support/trace.ts";
import { EXAMPLES, NEEDS } from "../../support/trace-examples.ts";

const utf16 = (text) => Buffer.from(text, "utf16le");
const SAVINGS = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => utf16(`\ufeff${text}`),
  "big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16 with no mark": utf16,
  "UTF-32": (text) => Buffer.from(Uint32Array.from(`\ufeff${text}`, (character) => character.codePointAt(0)).buffer),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "no last line end": (text) => text.trimEnd(),
  "trailing spaces": (text) => text.replaceAll("\n", " \t\n"),
  "gzip of UTF-16": (text) => gzipSync(utf16(`\ufeff${text}`)),
};

test.each(FORMATS)("%s is recognised, and is the same however it is saved", async (format) => {
  const clean = await traceOf(EXAMPLES[format], NEEDS[format]);
  expect(clean.format).toBe(format);
  for (const [name, save] of Object.entries(SAVINGS)) {
    expect({ ...(await traceOf(save(EXAMPLES[format]), NEEDS[format])), warnings: [] }, name).toEqual({
      ...clean,
      warnings: [],
    });
  }
  const spaced = await traceOf(`\n\n${EXAMPLES[format].replaceAll("\n", "\n\n")}`, NEEDS[format]);
  expect([spaced.nodes, spaced.tracks, spaced.links]).toEqual([clean.nodes, clean.tracks, clean.links]);
});

describe("text", () => {
  test("a CRLF or a character that straddles two chunks stays one", async () => {
    const [a, b] = ["x".repeat(65_535), "y".repeat(65_534)];
    expect(await readText(scratch({ data: `${a}\r\n${b}é` })("data"))).toBe(`${a}\n${b}é`);
  });

  test("a name in a code page is refused until the encoding is given or declared", async () => {
    const table = Buffer.from("time,node,x,y\n0,Köln,1,2\n", "latin1");
    await expect(traceOf(table)).rejects.toThrow(/data:2 .*set encoding/);
    expect((await traceOf(table, { encoding: "windows-1252" })).nodes).toEqual(["Köln"]);
    const xml = Buffer.from(EXAMPLES["sumo-fcd"].replace("UTF-8", "ISO-8859-1"), "latin1");
    expect((await traceOf(xml)).nodes).toEqual(["é", "b"]);
  });

  test.each([
    ["", /empty/],
    ["PK\x03\x04\0\0", /zip archive or a spreadsheet/],
    ["\x01\0\0\0\0\x02", /binary/],
    ["<routes/>", /--fcd-output/],
    ["1,2,3,4\n5,6,7,8\n", /needs a header/],
    ['{"links": [}', /not valid JSON/],
    ['{"name": "x"}', /not a graph/],
    ["Dear colleague", /not in a known format/],
    [gzipSync(EXAMPLES.gpx).subarray(0, 60), /gzip data is damaged or cut short/],
  ])("%j is refused with its cause", async (content, cause) => {
    await expect(traceOf(content)).rejects.toThrow(cause);
  });

  test("a missing file and a folder are named", async () => {
    const path = scratch();
    await expect(readTrace(path("gone"))).rejects.toThrow(/gone {2}no such file/);
    await expect(readTrace(path())).rejects.toThrow(/is a folder/);
  });
});

describe("limits", () => {
  test.each(["\n", " ", "10 CONN 0 1 up\n"])("a gzip bomb of %j is refused", async (filling) => {
    const member = gzipSync(Buffer.alloc(15 * 2 ** 18, filling));
    const bomb = Buffer.concat([gzipSync(EXAMPLES["one-contacts"]), ...Array(1200).fill(member)]);
    await expect(readText(scratch({ bomb })("bomb"))).rejects.toThrow(/expands over \d+ times.*4 GB/);
  });

  test("a file past the limit is refused unread", async () => {
    const path = scratch({ data: "" })("data");
    truncateSync(path, 2 ** 32 + 1);
    await expect(readTrace(path)).rejects.toThrow(/limit of 4 GB/);
    await expect(
      readText(scratch({ data: gzipSync("x".repeat(2 ** 21)) })("data"), { maxBytes: 2 ** 20 }),
    ).rejects.toThrow(/1 MB/);
  });

  test("too many nodes are refused, unless some are picked", async () => {
    const crowd = "0 1 2\n".repeat(10_001);
    await expect(traceOf(crowd)).rejects.toThrow(/data:10001 .*10,000 nodes/);
    expect((await traceOf(crowd, { nodes: 2 })).nodes).toEqual(["n0", "n1"]);
  });

  test.each([`{"links": ${"[".repeat(100_000)}`, `<gpx>${"<a>".repeat(100_000)}`])(
    "deep nesting is refused",
    async (text) => {
      await expect(traceOf(text)).rejects.toThrow(/64 levels/);
    },
  );

  test("XML entities are never expanded", async () => {
    const text = '<!DOCTYPE gpx [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><gpx><trk><name>&b;</name></trk></gpx>';
    await expect(traceOf(text)).rejects.toThrow(/undefined entity/);
  });
});

describe("options", () => {
  const walk = "time,node,x,y\n100,0,0,0\n200,0,100,0\n100,1,5,5\n100,2,9,9\n";

  test("shift and scale", async () => {
    expect(where(await traceOf(walk, { shift: "start", scale: 2 }), "n0", 10)).toEqual([20, 0, 0]);
    expect(await traceOf(walk, { shift: -30 })).toMatchObject({ start: 70, end: 170 });
  });

  test("a window starts at 0 unless it is shifted, and nodes hold still beyond it", async () => {
    const trace = await traceOf(walk, { window: [120, 150] });
    expect([trace.start, trace.end, trace.tracks[0]]).toEqual([0, 30, [0, 20, 0, 0, 30, 50, 0, 0]]);
    expect(where(await traceOf(walk, { window: [120, Infinity], shift: 0 }), "n0", 130)).toEqual([30, 0, 0]);
  });

  test("a window cuts contacts, flows and events", async () => {
    const contacts = await traceOf(`${EXAMPLES["one-contacts"]}30 CONN 0 2 up\n`, { window: [15, 25] });
    expect(linksOf(contacts)).toEqual(["n0>n1 0..5", "n1>n0 0..5", "n1>n2 0..Infinity", "n2>n1 0..Infinity"]);
    const traffic = await traceOf(`${EXAMPLES["ns2-traffic"]}$ns_ at 12 "$node_(1) startup"\n`, { window: [10, 20] });
    expect(traffic.flows).toMatchObject([{ start: 0, stop: 10 }]);
    expect(traffic.events).toEqual([
      { at: 0, type: "crash", node: 1 },
      { at: 2, type: "restart", node: 1 },
    ]);
  });

  test("picked nodes keep only the links and flows between them", async () => {
    expect((await traceOf(walk, { nodes: ["2", "n0"] })).nodes).toEqual(["n0", "n2"]);
    const contacts = await traceOf(EXAMPLES["one-contacts"], { nodes: ["1", "2"] });
    expect(linksOf(contacts)).toEqual(["n1>n2 12.5..Infinity", "n2>n1 12.5..Infinity"]);
    expect((await traceOf(EXAMPLES["csv-flows"], { nodes: ["b", "c"] })).flows).toMatchObject([
      { from: 0, to: 1, size: 1024 },
    ]);
  });

  test.each([
    [walk, { nodes: ["n7"] }, /there is no n7/],
    [walk, { window: [0, 50] }, /window: the file starts at 100 s/],
    [walk, { window: [5, 5] }, /end must be after/],
    [walk, { dimensions: 3 }, /dimensions does not apply to csv-movement/],
    [walk, { format: "xlsx" }, /not one of ns2-movement/],
    [EXAMPLES.netjson, { shift: 5 }, /has no times/],
    [EXAMPLES["csv-flows"], { scale: 2 }, /has no positions/],
  ])("a useless option is refused (%#)", async (text, options, message) => {
    await expect(traceOf(text, options)).rejects.toThrow(message);
  });
});

describe("a mangled file is refused as bad input, or gives a sound result", () => {
  const junk = fc.constantFrom(
    ..."- . , ; \" ' < > { } [ ] $ # : * \\ \0 0 9 e999 1e17 -1e17 1e-320 NaN null __proto__ constructor".split(" "),
    "\n",
    " ",
    "",
  );
  const edit = fc.record({
    at: fc.nat(),
    cut: fc.nat(6),
    copy: fc.nat(),
    size: fc.nat(40),
    junk: fc.option(junk, { freq: 5 }),
  });
  const mangle = (text, { at, cut, copy, size, junk }) =>
    text.slice(0, at % text.length) +
    (junk ?? text.substr(copy % text.length, size)) +
    text.slice((at % text.length) + cut);

  function faultIn({ nodes, tracks = [], links = [], flows = [], start = 0, end = 0 }) {
    const isNode = (node) => nodes[node] !== undefined;
    const isTrack = (track) =>
      track.length >= 4 &&
      track.every((value, at) => Number.isFinite(value) && !(at % 4 === 0 && value < track[at - 4]));
    if (tracks.length > 0 && !nodes.every((_, node) => tracks[node] && isTrack(tracks[node]))) return "tracks";
    if (!links.every((link) => isNode(link.from) && isNode(link.to) && link.start < link.end && link.loss <= 1))
      return "links";
    if (
      !flows.every(
        (flow) => isNode(flow.from) && isNode(flow.to) && flow.start < flow.stop && Number.isFinite(flow.rate),
      )
    )
      return "flows";
    return start <= end && Number.isFinite(end - start) ? undefined : "span";
  }

  test.each(FORMATS)("%s", async (format) => {
    const path = scratch()("data");
    const survives = async (edits, forced) => {
      writeFileSync(path, edits.reduce(mangle, EXAMPLES[format]));
      const options = { ...NEEDS[format], ...(forced && { format }) };
      try {
        expect(faultIn(await readTrace(path, options))).toBeUndefined();
        await inspectFiles([path], options, { at: 1, range: 100 });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    };
    const runs = { seed: 7, numRuns: Number(process.env.MANGLINGS ?? 100) };
    await fc.assert(fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), fc.boolean(), survives), runs);
  });
});
