import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname } from "node:path";
import { InputError, joinedError, type Place } from "../../base/errors.ts";
import { installed } from "../../base/installation.ts";
import { LIMITS } from "../../base/limits.ts";
import { closest } from "../../base/suggest.ts";
import { readText } from "../../formats/text/text.ts";
import { bundledScenarios } from "../../scenario/file/bundled.ts";
import { copyOf, Document } from "../../scenario/file/document.ts";
import { isMap, type KeyError, type Path } from "../../scenario/file/key-error.ts";

/** A study as it was written, and where each of its values stands. */
export class StudySource {
  private constructor(
    readonly value: unknown,
    readonly name: string,
    /** The folder that its paths start from. */
    readonly base: string,
    private readonly document?: Document,
  ) {}

  /** A file, the name of a bundled study, or an object with the keys of a file. */
  static async of(study: string | object): Promise<StudySource> {
    if (typeof study !== "string") return new StudySource(copyOf(study), "study", ".");
    const file = studyFile(study);
    const document = new Document(await readText(file, { maxBytes: LIMITS.scenarioBytes }), file);
    const { value } = document;
    // A key whose lines are all commented out is as good as absent.
    const given = isMap(value) ? Object.fromEntries(Object.entries(value).filter(([, item]) => item !== null)) : value;
    return new StudySource(given, basename(file).replace(/(?<=.)\.(ya?ml|json)$/i, ""), dirname(file), document);
  }

  placeOf(path: Path, inKey = false): Place | undefined {
    const found = this.document?.locate(path, inKey);
    return found && { file: found.file, line: found.line, column: found.column };
  }

  explain(errors: readonly KeyError[]): InputError {
    return joinedError(errors, ({ message, path, inKey }) => new InputError(message, this.placeOf(path, inKey)));
  }
}

export function bundledStudies(): string[] {
  const folder = installed("topologies", "studies");
  const files = existsSync(folder) ? readdirSync(folder).filter((file) => file.endsWith(".yaml")) : [];
  return files.map((file) => basename(file, ".yaml")).sort();
}

function studyFile(pathOrName: string): string {
  const exists = existsSync(pathOrName);
  if (exists && !statSync(pathOrName).isDirectory()) return pathOrName;
  const names = bundledStudies();
  if (names.includes(pathOrName)) return installed("topologies", "studies", `${pathOrName}.yaml`);
  if (!exists && bundledScenarios().includes(pathOrName)) {
    const remedy = `write a study with "scenario: ${pathOrName}", vary and seeds`;
    throw new InputError(`this is a bundled scenario, not a study; ${remedy}`, { file: pathOrName });
  }
  const likeliest = [`${pathOrName}.yaml`].find(existsSync) ?? closest(pathOrName, names);
  const fault = exists
    ? "this is a folder, not a study; --out names a sweep's folder"
    : "no such file or bundled study";
  const remedy = likeliest ? `did you mean "${likeliest}"?` : `the bundled studies are ${names.join(", ")}`;
  throw new InputError(`${fault}; ${remedy}`, { file: pathOrName });
}
