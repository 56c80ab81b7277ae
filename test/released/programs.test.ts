import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { meshbed, start } from "../support/cli.ts";
import { expectKept } from "./names.ts";
import { fixturesOf, INPUTS, library, projectOf, ROOT } from "./releases.ts";

async function node(path, ...args) {
  const { code, stdout, stderr } = await start(process.execPath, args, { cwd: path() }).ended;
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

function compile(path, options, include) {
  const compilerOptions = { strict: true, module: "NodeNext", target: "ES2022", types: ["node"], ...options };
  writeFileSync(path("package.json"), '{ "type": "module" }');
  writeFileSync(path("tsconfig.json"), JSON.stringify({ compilerOptions, include }));
  return node(path, join(ROOT, "node_modules/typescript/bin/tsc"));
}

describe.each(fixturesOf("programs"))("%s", (_, fixture) => {
  test("type-check", async () => {
    await compile(projectOf(fixture), { noEmit: true, skipLibCheck: true }, ["**/*.ts"]);
  });

  test.each([
    ["run.ts", /^\d+ of 64 packets arrived\nwith a crash, the run \w+\nb went down at 10 s\n$/],
    [
      "sweep.ts",
      /^olsr sends -?\d+ to -?\d+ more control packets\nwith RTS\/CTS, the median delay \w+\n6 runs are kept\n$/,
    ],
    ["consumer.ts", /^$/],
  ])("%s runs", async (name, output) => {
    const path = projectOf(fixture);
    writeFileSync(path("program.mjs"), transformSync(readFileSync(path(name), "utf8"), { loader: "ts" }).code);
    expect(await node(path, "program.mjs")).toMatch(output);
  });

  test("the example protocol carries packets", async () => {
    const args = ["run", "own-protocol/scenario.yaml", "--on", "sim", "--no-report", "--json"];
    const { json, stderr } = await meshbed(args, { cwd: projectOf(fixture)() });
    expect(json?.delivered ?? 0, stderr).toBeGreaterThan(0);
    expect(Object.keys(json.control.byType)).toEqual(["BEACON"]);
  });
});

test.each(fixturesOf("scenarios"))("%s load, from their files and by name", async (_, fixture) => {
  for (const file of readdirSync(fixture)) {
    await library.loadScenario(join(fixture, file));
    await library.loadScenario(basename(file, ".yaml"));
  }
});

test("the package keeps its exports", () => {
  expectKept("exports", Object.keys(library));
});

test("the exported types keep their members", async () => {
  const path = projectOf(INPUTS);
  const options = { declaration: true, emitDeclarationOnly: true, noErrorTruncation: true, skipLibCheck: true };
  await compile(path, options, ["members.ts"]);
  const lines = readFileSync(path("members.d.ts"), "utf8").matchAll(/^ +"(.+)": 0;$/gm);
  expectKept(
    "types",
    [...lines].map(([, member]) => member),
  );
});
