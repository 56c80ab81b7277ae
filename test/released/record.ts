// Writes fixtures/VERSION with this checkout's build. See README.md.
import { cpSync, existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { buildSync } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { meshbed } from "../support/cli.ts";
import { needingDevices, rigOf } from "../support/devices.ts";
import { chain } from "../support/field-runs.ts";
import { eventually } from "../support/testbed.ts";
import { copyOf, FIXTURES, INPUTS, ROOT, readJson, readLines } from "./releases.ts";

const RELEASE = join(FIXTURES, readJson(ROOT, "package.json").version);

/** Sockets cannot be copied. A report and the reserved disk space are large, and `hosts` describes this machine. */
function keep(source, ...target) {
  const filter = (path) => !statSync(path).isSocket() && !/(\.html|\.reserve|\/hosts)$/.test(path);
  cpSync(source, join(RELEASE, ...target), { recursive: true, filter });
}

async function succeed(path, ...args) {
  const { code, stderr } = await meshbed(args, { cwd: path() });
  expect(code, stderr).toBe(0);
}

beforeAll(() => {
  if (existsSync(RELEASE)) throw new Error(`${RELEASE} exists, and a release's fixtures are never written twice`);
  mkdirSync(RELEASE);
});

test.each(["sim", "netns"])("a run on %s", async (on) => {
  const path = copyOf(INPUTS);
  await succeed(path, "run", "scenario.yaml", "--on", on, "--pcap", "--out", "out");
  keep(path("out"), `run-${on}`);
});

test("a sweep", async () => {
  const path = copyOf(INPUTS);
  await succeed(path, "sweep", "study.yaml", "--out", "out");
  keep(path("out"), "sweep", "folder");
  keep(path("study.yaml"), "sweep", "study.yaml");
});

test("a baseline", async () => {
  const path = copyOf(INPUTS);
  await succeed(path, "test", "scenario.yaml", "--on", "sim", "--save-baseline", "baseline.json");
  for (const file of ["baseline.json", "scenario.yaml"]) keep(path(file), "baseline", file);
});

test("programs and scenarios", () => {
  for (const file of ["run.ts", "sweep.ts"]) keep(join(ROOT, "docs/examples", file), "programs", file);
  keep(join(INPUTS, "consumer.ts"), "programs", "consumer.ts");
  keep(join(ROOT, "topologies/own-protocol"), "programs", "own-protocol");
  const scenarios = readdirSync(join(ROOT, "topologies")).filter((name) => name.endsWith(".yaml"));
  for (const name of scenarios) keep(join(ROOT, "topologies", name), "scenarios", name);
});

test("the source of the supervisor, without what needs the native module", () => {
  const entry = "agent/supervisor/main.ts";
  const options = { absWorkingDir: ROOT, bundle: true, format: "esm", platform: "node", packages: "external" };
  const { inputs } = buildSync({ ...options, entryPoints: [entry], write: false, metafile: true }).metafile;
  const importsOf = (file) => inputs[file]?.imports.map(({ path }) => path) ?? [];
  const isNative = (file) => file === "koffi" || importsOf(file).some(isNative);
  const files = new Set([entry]);
  for (const file of files) {
    keep(join(ROOT, file), "field/source", relative("agent", file));
    for (const next of importsOf(file))
      if (next in inputs && (!next.includes("linux/") || !isNative(next))) files.add(next);
  }
});

needingDevices()("a field run", () => {
  test("whose controller is killed", async () => {
    const names = ["a", "b", "c"];
    const rig = await rigOf(names);
    const folderOn = (name) => {
      const runs = rig.devices[name].disk("meshbed-0/runs");
      return join(runs, readdirSync(runs)[0]);
    };
    const run = rig.run(chain(names, 4, { traffic: [{ from: "a", to: "c", start: 0.5, stop: 3.5, rate: 4 }] }));
    const hasSpooled = (batches) => (name) => readLines(folderOn(name), "spool.ndjson").length >= batches;
    await run.running();
    await eventually(() => names.every(hasSpooled(4)));
    run.child.kill("SIGKILL");
    await eventually(() => names.every(hasSpooled(8)));
    for (const name of names) keep(folderOn(name), "field/devices", name, "during");
    for (const name of names) {
      const rules = rig.devices[name].run("nft", "--stateless", "list", "ruleset");
      writeFileSync(join(RELEASE, "field/devices", name, "ruleset.nft"), rules);
    }
    await rig.idle();
    for (const name of names) keep(folderOn(name), "field/devices", name, "after");
    keep(run.path("out"), "field/run");

    const { json, stderr } = await rig.meshbed(["collect", run.path("out"), "--json", "--no-twin"]);
    expect(json, stderr).toMatchObject({ partial: false, sent: 12 });
    keep(run.path("out/summary.json"), "field/collected.json");
  });
});
