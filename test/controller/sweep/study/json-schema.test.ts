import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { installed } from "../../../../controller/base/installation.ts";
import { jsonSchemaOf } from "../../../../controller/scenario/schema/json-schema.ts";
import { studySchema } from "../../../../controller/sweep/study/schema.ts";
import { bundledStudies } from "../../../../controller/sweep/study/source.ts";

const schema = jsonSchemaOf(studySchema, "meshbed study");
const validator = z.fromJSONSchema(schema);
const passes = (text) => validator.safeParse(parse(text, { maxAliasCount: -1 })).success;

test("the published schema is current (npx vitest run json-schema -u writes it)", async () => {
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot(installed("schema", "study.schema.json"));
});

test("the bundled studies and the forms of the manual pass the schema", () => {
  const refused = bundledStudies().filter(
    (name) => !passes(readFileSync(installed("topologies", "studies", `${name}.yaml`), "utf8")),
  );
  expect(refused).toEqual([]);
  expect(passes("{ scenario: a.yaml, vary: { radio.range: [200m, 250m] }, seeds: 10, on: [sim] }")).toBe(true);
  expect(passes("{ scenario: { nodes: 2 }, vary: { p: { a: { nodes: 3 } } }, sizes: { q: { seeds: [4] } } }")).toBe(
    true,
  );
});

test.each(["seeds: 3", "{ scenario: a, seed: 3 }", "{ scenario: a, vary: { nodes: 3 } }", "{ scenario: 3 }"])(
  "the schema refuses %s",
  (text) => {
    expect(passes(text)).toBe(false);
  },
);
