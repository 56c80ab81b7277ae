import { execFileSync } from "node:child_process";
import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { outcomeOf } from "../../../../controller/results/expect/expectations.ts";
import { openRun } from "../../../../controller/results/store/open-run.ts";
import { RunWriter } from "../../../../controller/results/store/run-writer.ts";
import { run } from "../../../../controller/run/run.ts";
import { twinsOf } from "../../../../controller/run/twin.ts";
import { loadScenario, planOf } from "../../../../controller/scenario/load.ts";
import { needing } from "../../../support/needs.ts";
import { journey, story } from "../../../support/results.ts";
import { scratch } from "../../../support/scratch.ts";

const REAL = { on: "netns", medium: "radio", notices: true };
const CHAIN = {
  duration: 4,
  nodes: ["a", "b", "c"],
  links: [
    ["a", "b"],
    ["b", "c"],
  ],
  routing: { protocol: "aodv" },
  traffic: [{ from: "a", to: "c", start: 1, stop: 3, rate: 5, size: 64 }],
};

async function simulated(changes = {}, options = {}) {
  return run(await planOf({ ...CHAIN, ...changes }), { on: "sim", out: scratch()("run"), ...options });
}

/** A writer that has been told of ten packets, of which the last was dropped. */
async function writing(changes = {}) {
  const writer = new RunWriter(scratch()("run"), await planOf({ ...CHAIN, ...changes }), REAL);
  for (let seq = 0; seq < 10; seq++) {
    for (const event of journey({ seq, at: 1 + seq / 5, ...(seq === 9 && { path: "ab", cause: "no-route" }) }))
      writer.add(event);
  }
  return writer;
}

const textOf = (folder, name) => readFileSync(join(folder, name), "utf8");

test("the summary has what the interface promises, and the folder reads back the same", async () => {
  const { folder, summary, figures } = await simulated();
  expect(summary).toMatchObject({
    format: 1,
    on: "sim",
    medium: "radio",
    nodes: 3,
    sent: 10,
    delivered: 10,
    delivery: 1,
    inFlight: 0,
    drops: {},
    delayMs: { mean: expect.any(Number), p50: expect.any(Number), p95: expect.any(Number) },
    control: { packets: expect.any(Number), bytes: expect.any(Number) },
    flows: [{ from: "a", to: "c", sent: 10, delivered: 10, hops: { mean: 2 }, pathShare: 1 }],
    commands: [],
    validity: { valid: true, reasons: [] },
    partial: false,
  });
  expect(summary).not.toHaveProperty("twin");
  expect(JSON.parse(textOf(folder, "summary.json"))).toEqual(summary);
  expect(openRun(folder)).toMatchObject({ summary, figures, cutShort: false });
  expect(readdirSync(folder).filter((name) => name.startsWith("."))).toEqual([]);
});

test("the share of time with a path covers only the time that was run", async () => {
  const changes = {
    events: [{ at: 1.5, cut: ["b", "c"] }],
    traffic: [...CHAIN.traffic, { ...CHAIN.traffic[0], start: 2.5 }],
  };
  expect((await writing(changes)).finish(4).summary.flows.map((flow) => flow.pathShare)).toEqual([0.25, 0]);
  const { summary } = (await writing(changes)).finish(2, { cutShort: true });
  expect(summary).toMatchObject({ partial: true, pathShare: 0.5, flows: [{ pathShare: 0.5 }, { pathShare: null }] });
});

test("packets.csv gives each packet's fate and path, and names stay text", async () => {
  const nodes = ["=1+1", 'b,"x"', "c"];
  const writer = await writing({ nodes, links: [], traffic: [{ ...CHAIN.traffic[0], from: nodes[0] }] });
  writer.finish(4);
  const rows = textOf(writer.folder, "packets.csv").trimEnd().split("\n");
  expect([rows[0], rows[1], rows[10]]).toEqual([
    "flow,seq,from,to,sent,fate,ended,delayMs,hops,node,cause,duplicates,path",
    `0,0,'=1+1,c,1,delivered,1.006,6,2,c,,0,"'=1+1>b,""x"">c"`,
    `0,9,'=1+1,c,2.8,dropped,2.803,,1,"b,""x""",no-route,0,"'=1+1>b,""x"""`,
  ]);
});

test("a folder that holds anything is refused and left as it is", async () => {
  const path = scratch({ "run/notes.txt": "mine", file: "" });
  const plan = await planOf(CHAIN);
  expect(() => new RunWriter(path("run"), plan, REAL)).toThrow(/is not empty/);
  expect(() => new RunWriter(path("file"), plan, REAL)).toThrow(/cannot make the run folder/);
  expect(readdirSync(path("run"))).toEqual(["notes.txt"]);
});

test("what is done by hand becomes part of the plan and of the scenario that repeats the run", async () => {
  const writer = await writing({ events: [{ at: 3, mend: ["a", "b"] }] });
  writer.record({ type: "cut", at: 2.25, a: 0, b: 1 });
  writer.finish(4);
  expect(writer.plan.events.map(({ type }) => type)).toEqual(["cut", "mend"]);
  expect(openRun(writer.folder).plan.events).toEqual(writer.plan.events);
  expect((await loadScenario(join(writer.folder, "scenario.yaml"))).events).toEqual(writer.plan.events);
});

test("the twins and the comparison are stored, and the verdict decides an expectation", async () => {
  const writer = await writing({ expect: { twin: "differs" } });
  expect(outcomeOf(writer.finish(4).summary.expect)).toBe("undecided");
  const twins = await twinsOf(writer.plan, { count: 4 });
  const { summary, comparison } = writer.addTwins({ kind: "simulator", runs: twins });
  expect(summary.twin).toMatchObject({ verdict: comparison.verdict, runs: 4 });
  expect(summary.expect[0]).toMatchObject({ value: comparison.verdict });
  expect(openRun(writer.folder)).toMatchObject({ summary, comparison, twins });
});

describe("an expectation", () => {
  const resultsOf = async (expect, ending) => (await writing({ expect })).finish(4, ending).summary.expect;

  test.each([
    [{ delivery: ">= 90%" }, "passed", "90% (9 of 10)"],
    [{ delivery: "> 90%" }, "failed", "90% (9 of 10)"],
  ])("%j has %s", async (block, result, seen) => {
    expect(await resultsOf(block)).toMatchObject([{ result, seen }]);
  });

  test("is undecided in a run that is invalid or cut short", async () => {
    const validity = { valid: false, reasons: ["stalled"], measures: {} };
    expect(outcomeOf(await resultsOf({ delivery: "> 90%" }, { validity }))).toBe("undecided");
    expect(outcomeOf(await resultsOf({ delivery: ">= 90%" }, { cutShort: true }))).toBe("undecided");
  });

  test("on delay is in seconds, may be one flow's, and fails where nothing arrived", async () => {
    const traffic = [...CHAIN.traffic, ...CHAIN.traffic];
    const plan = await planOf({ ...CHAIN, traffic });
    const onDelay = (flow, value) => ({ text: "", kind: "figure", figure: "delayP50", operator: "<=", value, flow });
    const writer = new RunWriter(
      scratch()("run"),
      { ...plan, expect: [onDelay(0, 0.006), onDelay(0, 0.005), onDelay(1, 9)] },
      REAL,
    );
    for (const event of [...journey({}), ...story("1 a sent", 1)]) writer.add(event);
    expect(writer.finish(4).summary.expect.map(({ result }) => result)).toEqual(["passed", "failed", "failed"]);
  });

  test("on the twin is left out of a simulated run", async () => {
    expect((await simulated({ expect: { twin: "agrees" } })).summary.expect).toEqual([]);
  });
});

describe("a folder", () => {
  test("whose run was killed opens with what had been saved", async () => {
    const writer = await writing();
    await new Promise((resolve) => setTimeout(resolve, 300));
    writer.settle(0);
    const { summary, cutShort } = openRun(writer.folder);
    expect(summary).toMatchObject({ partial: true, on: "netns", sent: 10, delivered: 9, drops: { "no-route": 1 } });
    expect(cutShort).toBe(true);
  });

  test("without its figures and summary has them rebuilt exactly from the events", async () => {
    const { folder, figures } = await simulated({ duration: 9, events: [{ at: 2, crash: "b" }] });
    for (const name of ["figures.json", "summary.json"]) rmSync(join(folder, name));
    expect(openRun(folder)).toMatchObject({ figures, cutShort: false, summary: { partial: true } });
  });

  test("opens as partial at whichever byte one file, or every file, is cut off", async () => {
    const traffic = [{ from: "a", to: "b", start: 0.1, stop: 0.3, rate: 10, size: 8 }];
    const pair = { duration: 1, nodes: ["a", "b"], links: [["a", "b"]], traffic };
    const { folder } = await simulated(pair, { pcap: true });
    const names = readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());
    const whole = new Map(names.map((name) => [name, readFileSync(join(folder, name))]));
    const wrong = [];
    for (const cut of [...names.map((name) => [name]), names, names.filter((name) => name !== "events.ndjson")]) {
      for (let length = Math.max(...cut.map((name) => whole.get(name).length)) - 1; length >= 0; length--) {
        for (const name of cut) if (length < whole.get(name).length) truncateSync(join(folder, name), length);
        const { partial, sent, delivered, inFlight, drops, warnings } = openRun(folder).summary;
        const isBalanced = delivered + inFlight === sent && Object.keys(drops).length === 0;
        if (!partial || !isBalanced || !warnings.join().includes("is cut off")) wrong.push(`${cut} at ${length}`);
      }
      for (const name of cut) writeFileSync(join(folder, name), whole.get(name));
    }
    expect(wrong).toEqual([]);
    expect(openRun(folder).summary).toMatchObject({ partial: false, delivered: 2 });
  });

  test("with damaged lines among its events passes over them", async () => {
    const { folder, figures } = await simulated();
    rmSync(join(folder, "figures.json"));
    appendFileSync(join(folder, "events.ndjson"), 'null\n\0\0\n{"type":"counters","t":1,"node":0}\n');
    expect(openRun(folder).figures).toMatchObject({ sent: figures.sent, control: figures.control });
  });

  test("of a newer format is refused, and so is what is no run", async () => {
    const { folder } = await simulated();
    writeFileSync(join(folder, "run.json"), JSON.stringify({ renamed: true, format: 2 }));
    expect(() => openRun(folder)).toThrow(/run\.json {2}the run is in format 2.*install a newer meshbed/);
    expect(() => openRun(join(folder, "logs"))).toThrow(/is not a run folder/);
    expect(() => openRun(join(folder, "none"))).toThrow(/does not exist/);
  });
});

test.runIf(existsSync("/dev/full"))(
  "on a full disk the run goes on, and the summary says what was not written",
  async () => {
    const writer = await writing();
    rmSync(join(writer.folder, "events.ndjson"));
    symlinkSync("/dev/full", join(writer.folder, "events.ndjson"));
    symlinkSync("/dev/full", join(writer.folder, ".figures.json.new"));
    const { summary } = writer.finish(4);
    const reason = "no space left on device";
    expect(summary).toMatchObject({ sent: 10, delivered: 9, partial: true });
    expect(summary.unwritten).toEqual([
      { file: "events.ndjson", reason, records: 58, from: 1 },
      { file: "figures.json", reason },
    ]);
    expect(JSON.parse(textOf(writer.folder, "summary.json"))).toEqual(summary);
  },
);

needing({ tshark: "tshark" })("a node's capture", () => {
  test("is Ethernet that tshark decodes, in experiment time", async () => {
    const { folder } = await simulated(
      {
        nodes: ["a", "../b", "c"],
        links: [
          ["a", "../b"],
          ["../b", "c"],
        ],
      },
      { pcap: true },
    );
    const fields = ["frame.time_epoch", "eth.src", "eth.dst", "ip.dst", "frame.protocols"].flatMap((field) => [
      "-e",
      field,
    ]);
    const read = ["-r", join(folder, "captures", "%2e.%2fb.pcap"), "-T", "fields", ...fields];
    const frames = execFileSync("tshark", read, { encoding: "utf8", stdio: "pipe" }).trimEnd().split("\n");
    expect(frames[0]).toMatch(
      /^1\.0\d+\t02:00:c6:12:00:01\tff:ff:ff:ff:ff:ff\t255\.255\.255\.255\teth:ethertype:ip:udp:aodv$/,
    );
    expect(frames.filter((frame) => frame.includes("02:00:c6:12:00:02\t02:00:c6:12:00:03\t198.18.0.3"))).toHaveLength(
      10,
    );
  });
});
