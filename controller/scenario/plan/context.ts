import type { Path } from "../file/key-error.ts";

/** What every step of planning may use. */
export interface Context {
  /** Where a file that is named at `key` lies. */
  pathOf(file: string, key: Path): string;
  warn(message: string): void;
  /** Told how something that a file leaves unsaid was read. */
  readonly onDecision?: ((decision: string) => void) | undefined;
}

/** The context once the run's length and seed are settled. */
export interface RunContext extends Context {
  readonly duration: number;
  readonly seed: number;
}

/** Seconds as messages print them. */
export function secondsText(seconds: number): string {
  return `${Number(seconds.toPrecision(10))}s`;
}
