import { InputError } from "../../base/errors.ts";
import type { Trace } from "../../formats/trace.ts";
import { KeyError, type Path } from "../file/key-error.ts";
import type { WorldFile } from "../schema/mobility.ts";
import type { Context } from "./context.ts";
import type { PlannedEvent } from "./plan.ts";
import type { Roster } from "./roster.ts";

/** For each key of a scenario that takes a file, what it needs of it. */
const USES = {
  mobility: { part: "tracks", noun: "movement" },
  links: { part: "links", noun: "links" },
  traffic: { part: "flows", noun: "flows" },
} as const;

type Use = keyof typeof USES;

/** Reads the file of the block at `key`, and passes on its warnings. */
export async function traceAt(
  key: readonly [Use, ...Path],
  block: WorldFile,
  horizon: number | undefined,
  context: Context,
): Promise<Trace> {
  const { file, script, ...options } = block;
  const { readTrace } = await import("../../formats/read.ts");
  const paths = file.map((path) => context.pathOf(path, [...key, "file"]));
  let trace: Trace;
  try {
    trace = await readTrace(paths, {
      ...options,
      horizon,
      script: script && context.pathOf(script, [...key, "script"]),
    });
  } catch (error) {
    // A fault on a line of the file is mended there. Any other is likely mended in the scenario.
    if (error instanceof InputError && error.place?.line === undefined)
      throw new KeyError([...key, "file"], error.message);
    throw error;
  }
  const { part, noun } = USES[key[0]];
  if (!trace[part]) {
    const fitting = (Object.keys(USES) as Use[]).find((use) => trace[USES[use].part]);
    const remedy = fitting ? `; name it under ${fitting}` : "";
    throw new KeyError([...key, "file"], `${file[0]} is ${trace.format} and has no ${noun} in it${remedy}`);
  }
  for (const warning of trace.warnings) context.warn(warning);
  for (const decision of trace.decisions) context.onDecision?.(file.length > 1 ? decision : `${file[0]}: ${decision}`);
  return trace;
}

/** A file's crashes and restarts, of the nodes and the time that the run has. */
export function eventsIn({ events = [], nodes }: Trace, roster: Roster, duration: number): PlannedEvent[] {
  return events.flatMap(({ at, type, node: filed }) => {
    const node = roster.find(nodes[filed] as string);
    return node !== undefined && at < duration ? { at: Math.max(0, at), type, node } : [];
  });
}
