/** One thing that `meshbed doctor` looked at. */
export interface Finding {
  readonly name: string;
  readonly ok: boolean;
  /** Whether the default run needs it. */
  readonly required: boolean;
  readonly detail: string;
  readonly remedy?: string | undefined;
}
