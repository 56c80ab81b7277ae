import { existsSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { InputError, joinedError, messageOf, type Place } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { quoted } from "../base/units.ts";
import { readText } from "../formats/text/text.ts";
import { scenarioFile } from "./file/bundled.ts";
import { copyOf, Document } from "./file/document.ts";
import { isMap, KeyError, type Path } from "./file/key-error.ts";
import { applyOverrides, type Override, parseOverride } from "./file/overrides.ts";
import type { Plan } from "./plan/plan.ts";
import { planFrom } from "./plan/planning.ts";
import { includeSchema, scenarioSchema, validate } from "./schema/scenario.ts";

/** The longest text that the JavaScript engine can hold is a little over this. */
const MAX_INCLUDED_BYTES = 500 * 2 ** 20;

export interface LoadOptions {
  /** Each is KEY=VALUE, as after `--set`. */
  readonly set?: readonly string[] | undefined;
  /** The run will be simulated with nobody watching, so unless the scenario says otherwise it samples less. */
  readonly unwatched?: boolean | undefined;
  /** Told how the columns of each table that the scenario names were read. */
  readonly onDecision?: ((decision: string) => void) | undefined;
}

export interface PlanOptions extends LoadOptions {
  /** The folder that paths start from; the working folder if not given. */
  readonly base?: string | undefined;
  readonly name?: string | undefined;
}

/** The plan of a scenario file or a bundled scenario. Any fault in it is an InputError. */
export async function loadScenario(pathOrBundledName: string, options: LoadOptions = {}): Promise<Plan> {
  const file = scenarioFile(pathOrBundledName);
  const document = new Document(await readText(file, { maxBytes: LIMITS.scenarioBytes }), file);
  const name = basename(file).replace(/(?<=.)\.(ya?ml|json)(\.gz)?$/i, "");
  return new Loading(dirname(file), options, document).plan(document.value, name);
}

/** The plan of a scenario in memory, which has the same keys as a file. */
export async function planOf(scenario: unknown, options: PlanOptions = {}): Promise<Plan> {
  return new Loading(options.base ?? ".", options).plan(copyOf(scenario), options.name ?? "scenario");
}

/** Knows where each value came from, so as to find its files and to place its errors. */
class Loading {
  private readonly overrides: readonly Override[];
  private readonly included = new Map<string, string>();

  constructor(
    private readonly base: string,
    private readonly options: LoadOptions,
    private readonly document?: Document,
  ) {
    this.overrides = (options.set ?? []).map(parseOverride);
  }

  async plan(written: unknown, name: string): Promise<Plan> {
    try {
      if (!isMap(written))
        throw new KeyError(
          [],
          `expected a scenario, with keys such as duration and nodes, but found ${quoted(written)}`,
        );
      refuseOtherKinds(written);
      // A key whose lines are all commented out is as good as absent.
      const whole = await this.withIncluded(
        Object.fromEntries(Object.entries(written).filter(([, value]) => value !== null)),
      );
      const warnings = applyOverrides(whole, this.overrides);
      if (whole.include !== undefined) throw new KeyError(["include"], "can be given only in the file");
      const checked = validate(scenarioSchema, whole);
      if (Array.isArray(checked)) throw this.explain(checked);
      const scenario = { ...checked.value, warnings: [...(checked.value.warnings ?? []), ...warnings] };
      return await planFrom(scenario, name, (file, key) => this.pathOf(file, key), this.options);
    } catch (error) {
      throw error instanceof KeyError ? this.explain([error]) : error;
    }
  }

  private async withIncluded({ include = {}, ...scenario }: Record<string, unknown>): Promise<Record<string, unknown>> {
    const checked = validate(includeSchema, include);
    if (Array.isArray(checked))
      throw this.explain(checked.map(({ path, reason, inKey }) => new KeyError(["include", ...path], reason, inKey)));
    for (const [key, name] of Object.entries(checked.value)) {
      if (key in scenario)
        throw new KeyError(["include", key], `the scenario has its own ${key}; keep one of the two`, true);
      const file = this.pathOf(name, ["include", key]);
      try {
        scenario[key] = JSON.parse(await readText(file, { maxBytes: MAX_INCLUDED_BYTES }));
      } catch (error) {
        throw new KeyError(
          ["include", key],
          error instanceof SyntaxError ? `${file} is not JSON: ${error.message}` : messageOf(error),
        );
      }
      this.included.set(key, file);
    }
    return scenario;
  }

  /** A path typed after --set may also start from the working folder. */
  private pathOf(file: string, key: Path): string {
    const path = isAbsolute(file) ? file : join(this.base, file);
    const isTyped = this.overrides.some((override) => startsWith(key, override.path));
    return isTyped && !existsSync(path) && existsSync(file) ? file : path;
  }

  private explain(errors: readonly KeyError[]): InputError {
    return joinedError(errors, (error) => this.placed(error));
  }

  private placed({ path, message, inKey }: KeyError): InputError {
    const side = this.included.get(String(path[0]));
    const inFile: (Place & { exact: boolean }) | undefined = side
      ? { file: side, exact: true }
      : this.document?.locate(path, inKey);
    const around = this.overrides.findLast((override) => startsWith(path, override.path));
    const inside = this.overrides.findLast((override) => startsWith(override.path, path));
    const blamed = around ?? (inFile?.exact ? undefined : inside);
    if (blamed) return new InputError(message, { file: blamed.origin });
    const note = inside && path.length > 0 ? ` (with ${inside.origin})` : "";
    return new InputError(message + note, inFile && { file: inFile.file, line: inFile.line, column: inFile.column });
  }
}

function refuseOtherKinds({ scenario, nodes }: Record<string, unknown>): void {
  if (scenario !== undefined) throw new KeyError([], "this is a study, not a scenario; run it with meshbed sweep");
  if (isMap(nodes) && Object.values(nodes).some((node) => isMap(node) && ("ssh" in node || "console" in node)))
    throw new KeyError(
      [],
      "this is a testbed file, not a scenario; name it after --on, or check it with meshbed doctor",
    );
}

function startsWith(path: Path, prefix: Path): boolean {
  return prefix.length <= path.length && prefix.every((step, at) => String(step) === String(path[at]));
}
