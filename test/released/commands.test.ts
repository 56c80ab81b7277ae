import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { meshbed } from "../support/cli.ts";
import { expectKept, expectKeysKept } from "./names.ts";
import { copyOf, FIXTURES, INPUTS, library, ROOT, readJson, readJsonLines, readLines } from "./releases.ts";

const FIRST = join(FIXTURES, "0.1.0");

/** What a command prints with --json. Exit 1 is a result that failed, which may come with a change of protocol. */
async function printed(path, ...args) {
  const { code, json, stderr } = await meshbed([...args, "--json"], { cwd: path() });
  expect(code, stderr).toBeLessThan(2);
  return json;
}

function columnsOf(path, ...files) {
  const columns = (file) => readLines(path(file))[0].split(",");
  return files.flatMap((file) => columns(file).map((column) => `${file} ${column}`));
}

/** The ways to call a command that its help shows. */
function usesOf(command, help) {
  const words = help.match(/^Usage: (.*)/)[1].match(/<.+?>|\[(?!options).+?\]/g) ?? [];
  const least = words.filter((word) => word.startsWith("<")).length;
  const most = words.some((word) => word.includes("...")) ? 3 : words.length;
  const counts = [0, 1, 2, 3].filter((count) => count >= least && count <= most);
  const options = help.replace(/\n {5,}(?!-)/g, " ").matchAll(/^ {2}(-\w, )? *(--[\w-]+)(?: ([<[]))?(.*)/gm);
  const flags = [...options].flatMap(([, short, long, bracket, rest]) => {
    const names = short ? [short.slice(0, 2), long] : [long];
    const choices = rest.match(/choices: ((?:"[^"]+"(?:, )?)+)/)?.[1].match(/[^", ]+/g) ?? [];
    const values = [
      ...(bracket === "<" ? [] : [""]),
      ...(bracket ? [" VALUE"] : []),
      ...choices.map((one) => ` ${one}`),
    ];
    return names.flatMap((name) => values.map((value) => name + value));
  });
  return [...counts.map((count) => `with ${count} arguments`), ...flags].map((use) => `${command} ${use}`);
}

test("every command keeps its arguments, flags and choices", async () => {
  const { stdout } = await meshbed(["--help"]);
  const commands = stdout.slice(stdout.indexOf("\n\n")).match(/(?<=^ {2})(?!help)[a-z][\w-]*/gm);
  const uses = commands.map(async (command) => usesOf(command, (await meshbed([command, "--help"])).stdout));
  expectKept("commands", [...usesOf("meshbed", stdout), ...(await Promise.all(uses)).flat()]);
});

/** Every key that a JSON schema allows, and every word that it lists as a value. */
function keysOf(root, schema, path, within = []) {
  if (typeof schema !== "object" || within.includes(schema)) return [];
  const inner = (next, at = path) => keysOf(root, next, at, [...within, schema]);
  const wordsOf = (of) => of?.enum ?? (of?.const === undefined ? [] : [of.const]);
  const { $ref, allOf = [], anyOf = [], oneOf = [], items = [], properties = {}, required = [] } = schema;
  // Models share the names of keys, and each must keep its own.
  const models = ["model", "type"].flatMap((key) => (required.includes(key) ? wordsOf(properties[key]) : []));
  const owners = models.length > 0 ? models.map((model) => `${path}{${model}}`) : [path];
  return [
    ...wordsOf(schema).map((word) => `${path} = ${word}`),
    ...($ref ? inner(root.definitions[$ref.split("/").at(-1)]) : []),
    ...[...allOf, ...anyOf, ...oneOf].flatMap((branch) => inner(branch)),
    ...[items].flat().flatMap((item) => inner(item, `${path}[]`)),
    ...inner(schema.additionalProperties, `${path}.*`),
    ...owners.flatMap((owner) =>
      Object.entries(properties).flatMap(([key, value]) => [`${owner}.${key}`, ...inner(value, `${owner}.${key}`)]),
    ),
  ];
}

test.each(["scenario", "study", "testbed"])("a %s file keeps its keys", (kind) => {
  const schema = readJson(ROOT, "schema", `${kind}.schema.json`);
  expectKept(`${kind}-keys`, keysOf(schema, schema, kind));
});

test("the bundled studies keep their names", () => {
  expectKept(
    "studies",
    readdirSync(join(ROOT, "topologies/studies")).filter((name) => name.endsWith(".yaml")),
  );
});

test("every protocol keeps its name and its parameters", async () => {
  const { json } = await meshbed(["protocols", "--json"]);
  const uses = json.flatMap(({ name, parameters }) => [
    name,
    ...Object.entries(parameters).flatMap(([key, { unit, choices = [], live }]) =>
      [unit ?? (choices.length > 0 ? [] : "flag"), choices, live ? "live" : []]
        .flat()
        .map((use) => `${name}.${key} ${use}`),
    ),
  ]);
  expectKept("protocols", uses);
  const parameters = json.flatMap(({ parameters }) => Object.values(parameters).map((one) => ["parameter", one]));
  expectKeysKept("protocols-json", [["protocols", json], ...parameters], { depth: 1 });
});

test("a run keeps its files, keys and columns", async () => {
  const path = copyOf(INPUTS);
  const summary = await printed(path, "run", "scenario.yaml", "--on", "sim", "--pcap", "--out", "out");
  const out = (...parts) => path("out", ...parts);
  expectKept("run-files", [...readdirSync(out(), { recursive: true }), ...columnsOf(out, "packets.csv")]);
  expect(readJson(out("summary.json"))).toEqual(summary);
  // Only chance makes these two.
  const events = readJsonLines(out("events.ndjson")).filter(({ type }) => !["returned", "queued"].includes(type));
  expectKeysKept("run-json", [
    ...["summary", "figures", "run"].map((name) => [name, readJson(out(`${name}.json`))]),
    ...events.map((event) => [`event ${event.type}`, event]),
  ]);
});

test("a sweep keeps its files, keys and columns", async () => {
  const path = copyOf(INPUTS);
  const planned = await printed(path, "sweep", "study.yaml", "--dry-run");
  const swept = await printed(path, "sweep", "study.yaml", "--out", "out", "--jobs", "1");
  const out = (...parts) => path("out", ...parts);
  // Metrics for one cause or type of message come and go with the results.
  const isSteady = (name) => !/(drops|controlPackets|controlBytes)\./.test(name);
  const columns = columnsOf(out, "runs.csv", "means.csv", "differences.csv").filter(isSteady);
  expectKept("sweep-files", [...readdirSync(out()), ...columns]);
  const oneMetric = (key, value) => (key === "figures" && !Array.isArray(value) ? { sent: value.sent } : value);
  expectKeysKept("sweep-json", [
    ["sweep", JSON.parse(JSON.stringify(swept, oneMetric))],
    ["dry-run", planned],
    ["compare", await printed(path, "compare", "out", "out")],
  ]);
});

test("a suite keeps its keys and its JUnit elements", async () => {
  const path = copyOf(join(FIRST, "baseline"));
  const flags = ["--on", "sim", "--baseline", "baseline.json", "--save-baseline", "new.json", "--junit", "junit.xml"];
  const suite = await printed(path, "test", "scenario.yaml", ...flags);
  expectKeysKept("test-json", [["test", suite]]);
  const elements = readFileSync(path("junit.xml"), "utf8").matchAll(/<(test\w+)([^>]*)>/g);
  const attributes = [...elements].flatMap(([, name, rest]) => rest.match(/ \w+(?==")/g).map((key) => name + key));
  expectKept("junit", attributes);
});

test.each([
  ["check", "scenario.yaml"],
  ["compare", join(FIRST, "run-sim"), join(FIRST, "run-netns")],
  ["report", join(FIRST, "run-netns"), "--out", "report.html"],
  ["inspect", "movement.tcl", "--at", "2s", "--range", "250m", "--traffic", "flows.csv"],
  ["export", "scenario.yaml", "--to", "ns2", "--out", "ns2"],
])("%s keeps the keys of its JSON", async (command, ...args) => {
  expectKeysKept(`${command}-json`, [[command, await printed(copyOf(INPUTS), command, ...args)]]);
});

test("calibrate keeps the keys of its JSON", async () => {
  const path = copyOf(INPUTS);
  await library.run(await library.loadScenario(path("walk.yaml")), { on: "sim", out: path("walk") });
  expectKeysKept("calibrate-json", [["calibrate", await printed(path, "calibrate", "walk")]]);
});
