import { SourceMap, type SourceMapPayload, type SourceMapping } from "node:module";
import type { SourcePosition } from "../../../agent/core/events.ts";
import type { Place } from "../../base/errors.ts";
import type { ModuleOrigin } from "../plan/plan.ts";

/** The innermost frame of a stack that is in the user's own files, or else the module's file. */
export function placeOf({ file, sources, mappings }: ModuleOrigin, stack: readonly SourcePosition[]): Place {
  if (!sources || mappings === undefined) return { file, line: stack[0]?.[0], column: stack[0]?.[1] };
  const map = new SourceMap({ version: 3, sources, mappings, names: [] } as unknown as SourceMapPayload);
  for (const [line, column] of stack) {
    const {
      originalSource,
      originalLine = 0,
      originalColumn = 0,
    } = map.findEntry(line - 1, column - 1) as Partial<SourceMapping>;
    if (originalSource) return { file: originalSource, line: originalLine + 1, column: originalColumn + 1 };
  }
  return { file };
}
