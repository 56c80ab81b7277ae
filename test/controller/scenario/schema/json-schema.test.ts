import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { installed } from "../../../../controller/base/installation.ts";
import { bundledScenarios, scenarioFile } from "../../../../controller/scenario/file/bundled.ts";
import { scenarioJsonSchema } from "../../../../controller/scenario/schema/json-schema.ts";

const schema = scenarioJsonSchema();
const validator = z.fromJSONSchema(schema);
const passes = (text) => validator.safeParse(parse(text)).success;

test("the published schema is current (npx vitest run json-schema -u writes it)", async () => {
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot(installed("schema", "scenario.schema.json"));
});

test.each(bundledScenarios())("%s passes the schema", (name) => {
  expect(passes(readFileSync(scenarioFile(name), "utf8"))).toBe(true);
});

test("the schema leaves a protocol's settings open", () => {
  expect(passes("routing: { protocol: mine, anything: 3s }")).toBe(true);
});

test.each([
  "duraton: 3s",
  "radio: { range: 250ms }",
  "mobility: { model: random-waypoint, area: [1, 1] }",
  "traffic: [{ from: a, to: b, rat: 4 }]",
  "events: [{ cut: [a, b] }]",
  "expect: { delivery: 90% }",
])("the schema refuses %s", (text) => {
  expect(passes(text)).toBe(false);
});
