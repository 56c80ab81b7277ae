/** Where in a user's file something is wrong. Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line?: number | undefined;
  readonly column?: number | undefined;
}

/** Bad input: exit 2. The message says what is wrong and how to mend it. */
export class InputError extends Error {
  override readonly name = "InputError";

  constructor(
    readonly reason: string,
    readonly place?: Place,
  ) {
    super(place ? `${formatPlace(place)}  ${reason}` : reason);
  }
}

const MAX_ERRORS_SHOWN = 5;

/** The first few of a file's faults as one error, each on a line with its place. */
export function joinedError<Fault>(faults: readonly Fault[], placed: (fault: Fault) => InputError): InputError {
  const [first, ...others] = faults.slice(0, MAX_ERRORS_SHOWN).map(placed);
  const more = faults.length > MAX_ERRORS_SHOWN ? [`and ${faults.length - MAX_ERRORS_SHOWN} more`] : [];
  return new InputError([first?.reason, ...others.map(({ message }) => message), ...more].join("\n"), first?.place);
}

/** This host or testbed cannot do what was asked: exit 3. The message says why, and how to get it. */
export class HostError extends Error {
  override readonly name = "HostError";
}

export function formatPlace({ file, line, column }: Place): string {
  return [file, line, line === undefined ? undefined : column].filter((part) => part !== undefined).join(":");
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
