import { chmodSync, cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { requireKernel } from "../../../../controller/testbed/virtual-clock/kernel/cache.ts";
import { meshbed, startMeshbed } from "../../../support/cli.ts";
import { KERNEL_TOOLS } from "../../../support/kernel.ts";
import { scratch } from "../../../support/scratch.ts";
import {
  asNobody,
  descendantsOf,
  eventually,
  graph,
  isRunning,
  runScenario,
  startRun,
} from "../../../support/testbed.ts";
import { needingVirtualClock, VIRTUAL } from "../../../support/virtual-clock.ts";

const ALONE = [...VIRTUAL, "--no-twin"];
const flow = { from: "a", to: "c", start: 0.5, rate: 10, size: 256 };
const chain = (duration, more = {}) => ({ duration, ...graph("a-b-c"), traffic: [flow], ...more });
const textOf = (run, file) => readFileSync(run.path("out", file), "utf8");

needingVirtualClock(KERNEL_TOOLS)("the virtual clock", { concurrent: true }, () => {
  test("the kernel is cached, and doctor knows of it", async () => {
    const { path } = requireKernel();
    expect((await meshbed(["kernel"])).stdout).toBe(`${path}\n`);
    const { findings } = (await meshbed(["doctor", "--json"])).json;
    expect(findings).toContainEqual(expect.objectContaining({ name: "virtual clock", ok: true }));
  });

  test("a run has its twins' delay, and leaves a whole run folder", async () => {
    const run = await runScenario(chain(10), [...VIRTUAL, "--pcap"]);
    expect(run.json).toMatchObject({ clock: "virtual", validity: { valid: true }, twin: { verdict: "agrees" } });
    expect(run.json.validity.measures.frameLateP99Ms).toBeLessThan(0.1);
    const { a, b } = JSON.parse(textOf(run, "comparison.json")).figures.find(({ figure }) => figure === "delayP50Ms");
    expect(Math.abs(a / b - 1)).toBeLessThan(0.03);
    for (const file of ["report.html", "captures/b.pcap"]) expect(existsSync(run.path("out", file)), file).toBe(true);
  });

  test("with kernel TCP, a seed repeats every event, whatever the folder and the environment", async () => {
    const scenario = chain(5, { traffic: [flow, { type: "tcp", from: "c", to: "a", start: 1 }] });
    const launch = (args, options) =>
      startMeshbed(args, { ...options, env: { ...options.env, MORE: "x".repeat(9999) } });
    const [first, second] = await Promise.all([runScenario(scenario, ALONE), runScenario(scenario, ALONE, { launch })]);
    expect(first.json.tcp).toMatchObject([{ intact: true }]);
    expect(first.json.tcp[0].goodput).toBeGreaterThan(200_000);
    expect(second.json).toEqual(first.json);
    expect(textOf(second, "events.ndjson") === textOf(first, "events.ndjson")).toBe(true);
  });

  test("programs get their date and random numbers from the seed", async () => {
    const events = [{ at: 0, node: "a", exec: "date +%F; od -An -N8 -tx8 /dev/urandom" }];
    const linesWith = async (seed) =>
      (await runScenario(chain(1, { seed, events }), ALONE)).json.commands[0].output.trim().split("\n");
    const [first, again, other] = await Promise.all([1, 1, 2].map(linesWith));
    expect(again).toEqual(first);
    expect(other.filter((line) => first.includes(line))).toEqual([]);
  });

  test("netem delays the kernel medium's links exactly, also in a suite", async () => {
    const links = [
      ["a", "b"],
      ["b", "c"],
    ].map((between) => ({ between, delay: "20ms" }));
    const path = scratch({ "s.json": JSON.stringify({ duration: 5, links, traffic: [flow] }) });
    const words = ["test", "s.json", ...ALONE, "--medium", "kernel", "--save-baseline", "b.json", "--json"];
    const { code, json } = await meshbed(words, { cwd: path() });
    expect(code).toBe(0);
    const { delayMs } = JSON.parse(readFileSync(path(json.scenarios[0].folders[0], "summary.json"), "utf8"));
    expect(delayMs.min).toBeCloseTo(40, 1);
    expect(JSON.parse(readFileSync(path("b.json"), "utf8")).scenarios).toMatchObject([{ clock: "virtual" }]);
  });

  test("a sweep takes it", async () => {
    const path = scratch({ "study.json": JSON.stringify({ scenario: chain(2), seeds: 1, on: "netns", twin: false }) });
    const words = ["sweep", "study.json", ...VIRTUAL, "--keep-runs", "--out", "out", "--json"];
    const { runs } = (await meshbed(words, { cwd: path() })).json;
    expect(runs).toMatchObject([{ status: "ok" }]);
    expect(JSON.parse(readFileSync(path("out", runs[0].folder, "summary.json"), "utf8")).clock).toBe("virtual");
  });

  test("batman-adv routes a moving mesh", async () => {
    const { code, json } = await meshbed(["run", "batman", ...ALONE, "--out", scratch()("out"), "--json"]);
    expect([code, json.validity.valid]).toEqual([0, true]);
    expect(json.pathShare).toBeGreaterThan(0.8);
  });

  test("a program that spins is named with its node", async () => {
    const events = ["a", "b", "c"].map((node) => ({
      at: 1.1,
      node,
      exec: node === "b" ? "while :; do :; done" : "sleep 9",
    }));
    const { code, stderr, json } = await startRun(chain(10, { events }), ALONE).result;
    expect([code, json.validity.valid, json.partial]).toEqual([3, false, true]);
    expect(stderr).toContain("a program on b (sh -c 'while :; do :; done') stopped the virtual clock at 1.10 s");
  });

  test("exec reaches a node, and Ctrl-C saves the results so far", async () => {
    const run = startRun(chain(100_000), ALONE);
    await run.running();
    const exec = await meshbed(["exec", "--run", run.path("out"), "b", "--", "sh", "-c", "hostname; exit 7"], {
      env: run.env,
    });
    expect(exec).toMatchObject({ code: 7, stdout: "b\n" });
    const processes = descendantsOf(run.child.pid);
    run.child.kill("SIGINT");
    expect(await run.result).toMatchObject({ code: 130, json: { partial: true, validity: { valid: true } } });
    expect(processes.filter(({ pid }) => isRunning(pid))).toEqual([]);
  });

  test("a kernel that dies ends the run, which says so", async () => {
    const run = startRun(chain(100_000), ALONE);
    await run.running();
    process.kill(descendantsOf(run.child.pid).find(({ words }) => words[0]?.endsWith("/linux")).pid, "SIGKILL");
    const { code, stderr, json } = await run.result;
    expect([code, json.partial]).toEqual([3, true]);
    expect(stderr).toContain("the virtual clock's kernel ended before the run did");
  });

  test("SIGKILL of the controller leaves nothing, not even a program that spins", async () => {
    const run = startRun(
      chain(10, { events: [{ at: 0, node: "a", exec: ": >spinning; while :; do :; done" }] }),
      ALONE,
    );
    await eventually(() => existsSync(run.path("spinning")), 300);
    const processes = descendantsOf(run.child.pid);
    run.child.kill("SIGKILL");
    await eventually(() => processes.every(({ pid }) => !isRunning(pid)));
    expect(readdirSync(run.path(`tmp/meshbed-${process.getuid()}`))).toEqual([]);
  });
});

needingVirtualClock({}, { root: true })("the virtual clock for a user who is not root", () => {
  test("needs no /dev/net/tun", async () => {
    const launch = (args, options) => {
      const kernel = dirname(requireKernel().path);
      const cache = join(options.cwd, "cache");
      cpSync(kernel, join(cache, "meshbed/kernels", basename(kernel)), { recursive: true });
      chmodSync(cache, 0o755);
      return asNobody("600")(args, { ...options, env: { ...options.env, XDG_CACHE_HOME: cache } });
    };
    const events = [{ at: 0, node: "b", exec: "hostname" }];
    const { json } = await runScenario(chain(2, { events }), ALONE, { launch });
    expect(json).toMatchObject({ clock: "virtual", sent: 15, delivered: 15, commands: [{ exit: 0, output: "b\n" }] });
  });
});
