import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { installed } from "../../controller/base/installation.ts";
import * as library from "../../controller/index.ts";
import { scratch } from "../support/scratch.ts";

const examples = readdirSync(installed("docs", "examples")).filter((name) => name.endsWith(".ts"));
const sourceOf = (name) => readFileSync(installed("docs", "examples", name), "utf8");

/** A project that has the package's published files, and of its dependencies only those named. */
function project(files, dependencies) {
  const path = scratch({ "package.json": '{ "type": "module" }', ...files });
  const filter = (file) => "tsconfig.json" in files || file !== installed("dist", "types");
  for (const part of ["package.json", "dist", "topologies"])
    cpSync(installed(part), path("node_modules/meshbed", part), { recursive: true, filter });
  for (const name of dependencies) {
    mkdirSync(path("node_modules", name, ".."), { recursive: true });
    symlinkSync(installed("node_modules", name), path("node_modules", name));
  }
  return path;
}

/** With no native or network package to be found, so that loading one fails. */
function output(example) {
  const { code } = transformSync(sourceOf(example), { loader: "ts" });
  const path = project({ "example.js": code }, ["piscina", "saxes"]);
  return execFileSync(process.execPath, ["example.js"], { cwd: path(), encoding: "utf8" });
}

test("the example of runs prints what the page says", () => {
  const printed = output("run.ts");
  expect(printed).toBe("64 of 64 packets arrived\nwith a crash, the run differs\nb went down at 10 s\n");
  expect(readFileSync(installed("docs", "library.md"), "utf8")).toContain(printed);
});

test("the example of sweeps runs", () => {
  expect(output("sweep.ts")).toMatch(
    /^olsr sends \d+ to \d+ more control packets\nwith RTS\/CTS, the median delay differs\n6 runs are kept\n$/,
  );
});

test("the examples type-check against the published types, and a wrong call does not", () => {
  const compilerOptions = { strict: true, noEmit: true, module: "NodeNext", target: "ES2022", types: ["node"] };
  const wrong = `import { loadScenario, openSweep, run } from "meshbed";
    const { summary } = await run(await loadScenario("patrol"));
    const text: string = summary.sent;
    openSweep("a").cells[0].figures.delivery.mean.toFixed();`;
  const files = Object.fromEntries(examples.map((name) => [name, sourceOf(name)]));
  const { dependencies } = JSON.parse(readFileSync(installed("package.json"), "utf8"));
  const all = { ...files, "wrong.ts": wrong, "tsconfig.json": JSON.stringify({ compilerOptions }) };
  const path = project(all, ["@types/node", ...Object.keys(dependencies)]);
  const { stdout } = spawnSync(process.execPath, [installed("node_modules/typescript/bin/tsc")], { cwd: path() });
  expect(`${stdout}`.match(/^\S+?\(\d+/gm), `${stdout}`).toEqual(["wrong.ts(3", "wrong.ts(4"]);
});

test("importing the library loads none of Node's network modules", () => {
  const script = 'await import("meshbed"); const loaded = process.moduleLoadList.join(); console.log(loaded);';
  const path = project({ "example.js": script }, ["saxes"]);
  const loaded = execFileSync(process.execPath, ["example.js"], { cwd: path(), encoding: "utf8" });
  expect(loaded).toContain("NativeModule fs");
  expect(loaded).not.toMatch(/NativeModule (dgram|tls|https?|dns)\b/);
});

// A name may be added here, and to the manual. None may ever go.
test("the package exports these names, and the manual has each", () => {
  const names =
    `BROADCAST HostError InputError Reader SendBuffer Writer addressOf attach choice compareRuns compareSweeps count
    defaultsOf defineProtocol flag formatAddress fraction isInMesh isNewer loadScenario nextSequence nodeOf openRun openSweep
    quantity run seconds sendBufferParameters sweep`.split(/\s+/);
  expect(Object.keys(library).sort()).toEqual(names);
  const manual = ["library.md", "own-protocol.md"].map((page) => readFileSync(installed("docs", page), "utf8")).join();
  expect(names.filter((name) => !new RegExp(`\`(await )?${name}[\`(]`).test(manual))).toEqual([]);
});

test("run says so when it is given a scenario in place of a plan", async () => {
  await expect(library.run("patrol", { on: "sim" })).rejects.toThrow(/loadScenario/);
});
