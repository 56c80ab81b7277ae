import type { InputError } from "../base/errors.ts";
import type { TraceOptions } from "./trace.ts";

/** What the parts of a reading need of it: what is being read, and where to report faults. */
export interface ReadingLog {
  readonly file: string;
  readonly files: readonly string[];
  readonly options: TraceOptions;
  readonly names: readonly string[];
  warn(what: string, line?: number): void;
  skip(why: string, line?: number): void;
  error(reason: string, line?: number): InputError;
}
