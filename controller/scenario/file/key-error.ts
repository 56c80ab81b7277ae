/** The way to a value in a scenario: keys of maps and places in lists. */
export type Path = readonly (string | number)[];

/** Something wrong at a key of a scenario. Loading turns it into an InputError with the file and line. */
export class KeyError extends Error {
  override readonly name = "KeyError";

  constructor(
    readonly path: Path,
    readonly reason: string,
    /** The fault is in the key itself, not its value. */
    readonly inKey = false,
  ) {
    super(path.length > 0 ? `${path.join(".")}: ${reason}` : reason);
  }
}

export function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
