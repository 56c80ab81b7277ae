import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve, sep } from "node:path";
import * as z from "zod";
import { InputError } from "../base/errors.ts";
import { makeFolder } from "../base/make-folder.ts";
import { reasonOf } from "../results/store/folder-files.ts";
import { bundledScenarios } from "../scenario/file/bundled.ts";

/** It rises only when a release that reads the old one would be misled. Keys may be added within a format. */
const FORMAT = 1;

const level = z.looseObject({ value: z.number(), tolerance: z.number().min(0) });

const entry = z.looseObject({
  /** Its path from the baseline's folder, or the name of a bundled one. */
  scenario: z.string(),
  on: z.string(),
  medium: z.string(),
  /** Left out for the host's clock and for the simulator. */
  clock: z.string().optional(),
  figures: z.record(z.string(), level),
});

const file = z.looseObject({ format: z.literal(FORMAT), scenarios: z.array(entry) });

export type Level = z.output<typeof level>;
export type Entry = z.output<typeof entry>;
export type Place = Pick<Entry, "on" | "medium" | "clock">;

/** A file of the figures that scenarios gave on each host and medium, meant to be kept beside them under version control. */
export class Baseline {
  private constructor(
    readonly path: string,
    private readonly content: z.output<typeof file>,
  ) {}

  static open(path: string): Baseline {
    const refusal = (reason: string): InputError => new InputError(reason, { file: path });
    if (!existsSync(path)) throw refusal("no such baseline; make it with --save-baseline");
    let written: unknown;
    try {
      written = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""));
    } catch (error) {
      throw refusal(`cannot be read as a baseline (${reasonOf(error)}); mend it, or name another file`);
    }
    const format = Number((written as { format?: unknown } | null)?.format);
    if (format > FORMAT)
      throw refusal(`is in format ${format}, and this meshbed reads up to format ${FORMAT}; install a newer meshbed`);
    const { data, error } = file.safeParse(written);
    if (data) return new Baseline(path, data);
    const [fault] = error.issues;
    throw refusal(`is not a baseline (${fault?.path.join(".")}: ${fault?.message}); mend it, or name another file`);
  }

  /** A file that is there must be a baseline, whose other entries are kept. */
  static openOrBegin(path: string): Baseline {
    const baseline = existsSync(path) ? Baseline.open(path) : new Baseline(path, { format: FORMAT, scenarios: [] });
    // So that a path that cannot be written is refused before any run.
    baseline.write();
    return baseline;
  }

  /** One for each host, medium and clock on which the scenario was saved. */
  entriesOf(scenario: string): Entry[] {
    const key = this.keyOf(scenario);
    return this.content.scenarios.filter((one) => one.scenario === key);
  }

  find(scenario: string, { on, medium, clock }: Place): Entry | undefined {
    return this.entriesOf(scenario).find((one) => one.on === on && one.medium === medium && one.clock === clock);
  }

  save(scenario: string, saved: Place & Pick<Entry, "figures"> & { version: string; runs: number }): void {
    const { scenarios } = this.content;
    const old = this.find(scenario, saved);
    scenarios[old ? scenarios.indexOf(old) : scenarios.length] = { scenario: this.keyOf(scenario), ...saved };
    this.write();
  }

  private keyOf(scenario: string): string {
    if (!existsSync(scenario) && bundledScenarios().includes(scenario)) return scenario;
    return relative(dirname(resolve(this.path)), resolve(scenario)).replaceAll(sep, "/");
  }

  private write(): void {
    const draft = `${this.path}.${process.pid}.new`;
    try {
      makeFolder(dirname(draft));
      writeFileSync(draft, `${JSON.stringify(this.content, null, 2)}\n`);
      renameSync(draft, this.path);
    } catch (error) {
      if (existsSync(draft)) rmSync(draft);
      throw new InputError(`cannot be written (${reasonOf(error)}); name another file`, { file: this.path });
    }
  }
}
