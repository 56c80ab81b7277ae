import * as z from "zod";
import { scenarioSchema } from "./scenario.ts";
import { standIns } from "./units.ts";

type Json = Record<string, unknown>;

/** The contents of schema/scenario.schema.json. A protocol's settings are left open in it. */
export function scenarioJsonSchema(): Json {
  return jsonSchemaOf(scenarioSchema, "meshbed scenario");
}

export function jsonSchemaOf(whole: z.ZodType, title: string): Json {
  const definitions: Record<string, Json> = {};
  const convert = (schema: z.ZodType): Json => {
    const { $schema: _dialect, ...json } = z.toJSONSchema(schema, {
      io: "input",
      target: "draft-7",
      override({ zodSchema, jsonSchema }) {
        // A default is a parsed value, which may not be in a form that can be written. Descriptions state them.
        delete jsonSchema.default;
        const standIn = standIns.get(zodSchema);
        if (!standIn) return;
        const { name } = standIn;
        const forms = standIn.forms();
        const body = (): Json => (forms.length === 1 ? convert(forms[0] as z.ZodType) : { anyOf: forms.map(convert) });
        if (name) definitions[name] ??= body();
        Object.assign(jsonSchema, name ? { allOf: [{ $ref: `#/definitions/${name}` }] } : body());
      },
    });
    return json;
  };
  const root = convert(whole);
  return { $schema: "http://json-schema.org/draft-07/schema#", title, ...root, definitions };
}
