import { messageOf } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import type { TextFile } from "./text.ts";

/** JSON is parsed whole, and each value takes far more memory than its text. */
export const MAX_VALUES = 2_000_000;

/** A JSON object, with its keys in lower case. */
export type Fields = ReadonlyMap<string, unknown>;

export function fieldsOf(value: unknown): Fields {
  const entries = typeof value === "object" && value !== null && !Array.isArray(value) ? Object.entries(value) : [];
  return new Map(entries.map(([key, field]) => [key.toLowerCase(), field]));
}

export async function readJson(file: TextFile): Promise<Fields> {
  const text = await file.whole();
  const lineAt = (offset: number): number => text.slice(0, offset).split("\n").length;
  let depth = 0;
  let values = 0;
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') quoted = !quoted;
    else if (quoted) at += character === "\\" ? 1 : 0;
    else if (character === "," && ++values > MAX_VALUES) throw file.error("more than the limit of 2 million values");
    else if (character === "}" || character === "]") depth--;
    else if ((character === "{" || character === "[") && ++depth > LIMITS.nesting) {
      throw file.error(`nested deeper than the limit of ${LIMITS.nesting} levels`, lineAt(at));
    }
  }
  try {
    return fieldsOf(JSON.parse(text));
  } catch (error) {
    const [reason = "", offset] = messageOf(error).split(/ in JSON at position | at position /);
    const line = offset === undefined ? undefined : lineAt(Number.parseInt(offset, 10));
    throw file.error(`not valid JSON: ${reason.replace(/\p{Cc}+/gu, " ")}`, line);
  }
}
