import * as z from "zod";
import { InputError } from "../../base/errors.ts";
import type { Scene } from "../data.ts";
import type { Request } from "./messages.ts";

/** Metres: further than any mesh, and near enough for a scenario file. */
const FARTHEST = 1e7;
const LONGEST_COMMAND = 10_000;

/** What a page asks to be done to the mesh. Throws an InputError for anything else. */
export function parseRequest(text: string, scene: Scene): Request {
  const node = z
    .int()
    .min(0)
    .max(scene.nodes.length - 1);
  const metres = z.number().min(-FARTHEST).max(FARTHEST);
  const command = z.string().trim().min(1).max(LONGEST_COMMAND);
  const schema = z.discriminatedUnion("type", [
    z
      .strictObject({ type: z.enum(["cut", "mend"]), a: node, b: node })
      .refine(({ a, b }) => a !== b, "needs two nodes"),
    z.strictObject({ type: z.enum(["crash", "restart"]), node }),
    z.strictObject({ type: z.literal("move"), node, to: z.tuple([metres, metres, metres]) }),
    z.strictObject({ type: z.literal("exec"), node, command: command.refine((words) => !words.includes("\0")) }),
  ]);
  const parsed = schema.safeParse(jsonOf(text));
  if (!parsed.success) {
    const { path, message } = parsed.error.issues[0] as z.core.$ZodIssue;
    throw new InputError(`that is no action on this mesh (${[...path, message].join(": ")})`);
  }
  if (parsed.data.type === "move" && scene.links) {
    throw new InputError(
      "this run's links do not follow positions, so a move would change nothing; cut a link instead",
    );
  }
  return parsed.data;
}

export function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
