import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { release } from "node:os";
import { expect, onTestFinished, test, vi } from "vitest";
import { installed } from "../../../controller/base/installation.ts";
import { openRun } from "../../../controller/results/store/open-run.ts";
import { run } from "../../../controller/run/run.ts";
import { figuresOf } from "../../../controller/run/twin.ts";
import { planOf } from "../../../controller/scenario/load.ts";
import { storedIds } from "../../../controller/sweep/folder.ts";
import { Measure } from "../../../controller/sweep/measure.ts";
import { openSweep } from "../../../controller/sweep/results/open.ts";
import { Watchdog } from "../../../controller/sweep/runners/watchdog.ts";
import { programStamps } from "../../../controller/sweep/study/programs.ts";
import { prepare, sweep } from "../../../controller/sweep/sweep.ts";
import { meshbed, startMeshbed } from "../../support/cli.ts";
import { scratch } from "../../support/scratch.ts";
import { protocolThat, ROAMING, tablesIn } from "../../support/sweeps.ts";

const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

test("killed, interrupted and resumed, a sweep gives the tables of one made with --jobs 1", async () => {
  const study = {
    scenario: ROAMING,
    vary: {
      protocol: { aodv: {}, olsr: { "routing.protocol": "olsr" }, held: { routing: { module: "./held.ts" } } },
    },
    seeds: 3,
  };
  // Its runs never end while the file is there, so each sweep stops at a known run.
  const path = scratch({
    "study.json": JSON.stringify(study),
    "held.ts": protocolThat('while (fs.existsSync("hold"))'),
  });
  const words = (out, jobs) => ["sweep", "study.json", "--out", out, "--jobs", jobs];
  const stopped = async (jobs, runs, signal, meanwhile) => {
    const { child, ended } = startMeshbed(words("a", jobs), { cwd: path() });
    try {
      await eventually(() => expect(storedIds(path("a"))).toHaveLength(runs));
      await meanwhile?.();
    } finally {
      child.kill(signal);
    }
    return ended;
  };
  writeFileSync(path("hold"), "");
  await stopped("1", 2, "SIGKILL", () =>
    expect(sweep(path("study.json"), { out: path("a") })).rejects.toThrow(/another sweep is at work/),
  );
  expect(openSweep(path("a")).warnings).toContain("of 9 runs, these are in no mean: 7 not made yet");
  const inodes = (ids) => ids.map((id) => statSync(path("a/runs", `${id}.json`)).ino);
  const early = storedIds(path("a"));
  const before = inodes(early);

  const interrupted = await stopped("2", 4, "SIGINT");
  expect(interrupted).toMatchObject({ code: 130, stdout: expect.stringContaining("Means") });
  expect(interrupted.stderr).toMatch(/2 are kept.*7 are to be made[\s\S]*2 of 9 runs[\s\S]*Interrupted/);
  expect(tablesIn(path("a"))[0].match(/,missing,/g)).toHaveLength(5);

  rmSync(path("hold"));
  const ends = await Promise.all([
    meshbed(words("a", "3"), { cwd: path() }),
    meshbed(words("b", "1"), { cwd: path() }),
  ]);
  expect(ends).toMatchObject([{ code: 0, stdout: ends[1].stdout }, { code: 0 }]);
  expect(tablesIn(path("a"))).toEqual(tablesIn(path("b")));
  expect(existsSync(path("a/report.html"))).toBe(true);
  expect(inodes(early)).toEqual(before);
  expect(readdirSync(path("a/runs"))).toHaveLength(9);
});

test("a run that throws or ends its thread is listed, and the others go on unaffected", async () => {
  const code = `console.log("chatter");
    if (starts === 1) fs.appendFileSync("order", String(kind));
    if (kind === 1) throw new Error("no luck");
    if (kind === 2) process.exit(7);
    if (starts > 6) throw new Error("an earlier run's variables are still here")`;
  const study = {
    scenario: { ...ROAMING, routing: { module: "./p.ts" } },
    vary: { "routing.kind": [1, 2, 0] },
    seeds: 2,
  };
  const path = scratch({ "study.json": JSON.stringify(study), "p.ts": protocolThat(code) });
  const { code: exit, json } = await meshbed(["sweep", "study.json", "--jobs", "1", "--json"], { cwd: path() });
  expect(exit).toBe(2);
  expect(json.runs.map(({ status }) => status).join()).toBe("failed,failed,failed,failed,ok,ok");
  expect([json.runs[0].reasons[0], json.runs[2].reasons[0]]).toEqual([
    expect.stringContaining("no luck"),
    expect.stringContaining("7"),
  ]);
  const again = await prepare(path("study.json"), { out: path("runs/sweep-study") });
  expect(again.runs.map(({ kept }) => kept?.status).join()).toBe(",,,,ok,ok");
  expect(readFileSync(path("order"), "utf8"), "the cells that have failed go last").toBe("120012");
});

test("a run that loops for ever fails at the timeout, and the sweep goes on to the next", async () => {
  const path = scratch({ "p.ts": protocolThat("for (;;)") });
  const study = { scenario: { ...ROAMING, routing: { module: path("p.ts") } }, seeds: 2, timeout: "1h" };
  const { runs } = await sweep(study, { out: path("out"), jobs: 1, timeout: "700ms" });
  const failed = { status: "failed", reasons: ["it did not end within the timeout of 0.7 s"] };
  expect(runs).toMatchObject([failed, failed]);
});

test("with no timeout, a run is given up only after two minutes without a pulse, however long it takes", () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "performance"] });
  onTestFinished(() => vi.useRealTimers());
  const onOverdue = vi.fn();
  const watchdog = new Watchdog(undefined, onOverdue);
  for (let round = 0; round < 5; round++) {
    vi.advanceTimersByTime(119_000);
    watchdog.pulse();
  }
  expect(onOverdue).not.toHaveBeenCalled();
  vi.advanceTimersByTime(200_000);
  expect(onOverdue).toHaveBeenCalledOnce();
  expect(watchdog.verdict).toMatch(/stood still for 120 s.*set timeout/);
});

test("an edit to a protocol, or to a file that it imports, makes its runs others", async () => {
  const path = scratch({ "p.ts": `import "./part.ts";\n${protocolThat("")}`, "part.ts": "globalThis.edition = 1;" });
  const study = { scenario: { ...ROAMING, routing: { module: path("p.ts") } }, seeds: 1 };
  const id = async () => (await prepare(study, { out: path("out") })).runs[0].id;
  const before = await id();
  expect(await id()).toBe(before);
  writeFileSync(path("part.ts"), "globalThis.edition = 2;");
  expect(await id()).not.toBe(before);
});

test("a real run is known by the programs that it names or mounts, and not by what they write", async () => {
  const path = scratch({ "load.py": "1", "out.log": "", "app/lib/main.js": "1", "app/result.csv": "" });
  writeFileSync(path("daemon"), "1", { mode: 0o755 });
  const plan = await planOf({
    ...ROAMING,
    routing: { command: [path("daemon"), "wlan0"] },
    mounts: [`${path("app")}:/app`],
    events: [{ at: 1, node: 0, exec: `python3 ${path("load.py")}>${path("out.log")}` }],
  });
  const changes = async (file) => {
    const before = await programStamps(plan, "netns");
    writeFileSync(path(file), "changed");
    return `${await programStamps(plan, "netns")}` !== `${before}`;
  };
  for (const file of ["daemon", "load.py", "app/lib/main.js"]) expect(await changes(file), file).toBe(true);
  for (const file of ["out.log", "app/result.csv"]) expect(await changes(file), file).toBe(false);
});

test.runIf(process.platform === "linux")(
  "a run in containers is known by the image that its tag stands for",
  async () => {
    const socket = scratch()("engine");
    const answer = { ServerVersion: "20", KernelVersion: release(), Id: "sha256:1" };
    const engine = createServer((_, response) => response.end(JSON.stringify(answer))).listen(socket);
    vi.stubEnv("DOCKER_HOST", `unix://${socket}`);
    onTestFinished(() => void [engine.close(), vi.unstubAllEnvs()]);
    const plan = await planOf({ ...ROAMING, image: "app:latest" });
    expect(await programStamps(plan, "docker")).toEqual(["app:latest sha256:1"]);
  },
);

test("another build's runs are kept, taken only when asked and then with a warning, and removed only when asked", async () => {
  const out = scratch()("out");
  const study = { scenario: ROAMING, seeds: 2 };
  const [first, second] = (await sweep(study, { out, jobs: 1 })).runs.map(({ id }) => id);
  const old = first.replace(/-.*/, "-0ldbu11d");
  renameSync(`${out}/runs/${first}.json`, `${out}/runs/${old}.json`);
  const mixed = await sweep(study, { out, anyBuild: true });
  expect(mixed.runs.map(({ id }) => id)).toEqual([old, second]);
  expect(mixed.warnings).toEqual([expect.stringMatching(/2 builds of meshbed: 0ldbu11d/)]);

  writeFileSync(`${out}/runs/${second}.json`, '{"status":"ok","rea');
  expect(await prepare(study, { out })).toMatchObject({
    ofOtherBuilds: 1,
    runs: [{ kept: undefined }, { kept: undefined }],
  });
  expect((await sweep(study, { out, jobs: 1 })).warnings).toEqual([]);
  expect((await prepare(study, { out, seeds: 3 })).runs.map(({ kept }) => kept?.status).join()).toBe("ok,ok,");
  await sweep(study, { out, seeds: 1 });
  expect(storedIds(out)).toEqual([first, second, old].sort());
  await sweep(study, { out, seeds: 1, prune: true });
  expect(storedIds(out)).toEqual([first]);
});

test("figures are those of a single run, and slices take their flows, seconds and messages", async () => {
  const scenario = {
    duration: 10,
    links: [
      ["a", "b"],
      ["b", "c"],
    ],
    traffic: [
      { from: "a", to: "b", start: 2, stop: 8, rate: 5, size: 100, tos: 32 },
      { from: "a", to: "c", start: 2, stop: 8, rate: 10, size: 200 },
    ],
    events: [{ at: 5.95, cut: ["b", "c"] }],
    expect: { delivery: ">= 99%" },
  };
  const slices = {
    marked: { tos: 32 },
    toC: { to: "c", start: 4 },
    early: { stop: 6 },
    late: { start: 6 },
    search: { messages: ["RREQ", "RREP", "RERQ"] },
  };
  const path = scratch();
  const study = { scenario, slices, seeds: [5] };
  const { runs, warnings } = await sweep(study, { out: path("small") });
  const { summary, figures } = await run(await planOf({ ...scenario, seed: 5 }), { on: "sim", out: path("single") });
  const { packets, bytes, received, byType } = summary.control;
  const early = figures.series.controlPackets.slice(0, 6).reduce((sum, count) => sum + count);
  expect(runs[0].figures).toMatchObject({
    ...{ sent: 90, delivered: 70, delayMeanMs: summary.delayMs.mean, delayP95Ms: summary.delayMs.p95 },
    throughputKbps: expect.closeTo(((30 * 100 + 40 * 200) * 8) / 6000),
    ...{ controlPackets: packets, controlBytesReceived: received.bytes, controlBytesPerDelivered: bytes / 70 },
    ...{ "marked.sent": 30, "marked.delivery": 1, "marked.throughputKbps": 4 },
    "marked.delayMeanMs": summary.flows[0].delayMs.mean,
    ...{ "toC.sent": 40, "toC.delivery": 0.5, "toC.hops": 2, "toC.throughputKbps": 8 },
    ...{ "early.delivery": 1, "early.controlPackets": early, "late.controlPackets": packets - early },
    "search.controlBytes": byType.RREQ.bytes + byType.RREP.bytes,
    "controlPackets.RERR": byType.RERR.packets,
  });
  expect(warnings).toEqual([
    expect.stringContaining('no run sent a message "RERQ"'),
    expect.stringContaining("expect"),
  ]);

  const [kept] = (await sweep(study, { out: path("small"), keepRuns: true })).runs;
  expect(kept).toEqual({ ...runs[0], folder: `runs/${kept.id}` });
  expect(openRun(path("small", kept.folder)).figures).toEqual(figures);
});

test("what a simulated node counted just after a slice began, as it crashed, is in that slice", async () => {
  const plan = await planOf({ duration: 9, nodes: 2 });
  const measure = new Measure(plan, { late: { start: 5 } }, "sim");
  for (const t of [5, 5.05]) measure.addEvent({ type: "counters", t, node: 0, control: { HELLO: [1, 40] } });
  expect(measure.finish(await figuresOf(plan, 0))["late.controlPackets"]).toBe(1);
});

test("--dry-run writes nothing, and --slurm without Slurm says what it needs", async () => {
  const path = scratch({ "s.yaml": "scenario: chain\nsizes: { quick: { seeds: 2 } }" });
  const dry = await meshbed(["sweep", "s.yaml", "--quick", "--dry-run", "--json"], { cwd: path() });
  expect(dry).toMatchObject({ code: 0, json: { runs: 2, kept: 0 } });
  expect(existsSync(path("runs"))).toBe(false);
  const { code, stderr } = await meshbed(["sweep", "s.yaml", "--slurm"], { cwd: path(), env: { PATH: path() } });
  expect([code, stderr]).toEqual([3, expect.stringMatching(/--slurm needs scontrol.*login node/)]);
});

test("a sweep in a newer format is refused", async () => {
  const out = scratch()("out");
  cpSync(installed("test/released/fixtures/0.1.0/sweep/folder"), out, { recursive: true });
  writeFileSync(`${out}/sweep.json`, readFileSync(`${out}/sweep.json`, "utf8").replace('"format": 1', '"format": 99'));
  expect(() => openSweep(out)).toThrow(/format 99.*install a newer meshbed/);
  await expect(sweep({ scenario: "chain" }, { out })).rejects.toThrow(/format 99/);
});
