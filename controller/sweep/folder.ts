import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join } from "node:path";
import * as z from "zod";
import { HostError, InputError } from "../base/errors.ts";
import { reasonOf } from "../results/store/folder-files.ts";

/** The version of a sweep folder's files. It rises only when a release that reads the old one would be misled. */
export const SWEEP_FORMAT = 1;
const RUNS = "runs";
const MANIFEST = "sweep.json";

const texts = z.array(z.string());
const values = z.record(z.string(), z.string());

/** sweep.json: the runs that the study asks for, and how to lay them out. */
const manifestSchema = z.object({
  format: z.number(),
  version: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  size: z.string().nullable(),
  axes: z.array(z.object({ key: z.string(), values: texts })),
  seeds: z.array(z.number()),
  on: texts,
  baselines: z.array(values),
  slices: z.record(z.string(), z.looseObject({ messages: texts.optional() })),
  shown: texts,
  warnings: texts,
  runs: z.array(z.object({ values, on: z.string(), seed: z.number(), id: z.string().regex(/^\w+-\w+$/) })),
});

/** runs/ID.json: what is kept of one run. `seconds` are of the wall clock. */
const recordSchema = z.object({
  status: z.enum(["ok", "invalid", "failed"]),
  reasons: texts.readonly(),
  figures: z.record(z.string(), z.number().nullable()).readonly(),
  twin: z.enum(["agrees", "differs", "inconclusive"]).nullable(),
  expect: z.enum(["passed", "failed", "undecided"]).nullable(),
  folder: z.string().nullable(),
  warnings: texts,
  seconds: z.number(),
  badInput: z.literal(true).optional(),
});

export type Manifest = z.output<typeof manifestSchema>;
export type RunRecord = z.output<typeof recordSchema>;

export function isSweep(folder: string): boolean {
  return existsSync(join(folder, MANIFEST));
}

/** From the sweep's folder. */
export function runFolderOf(id: string): string {
  return `${RUNS}/${id}`;
}

export function readManifest(folder: string): Manifest {
  const file = join(folder, MANIFEST);
  if (!existsSync(folder)) throw new InputError(`${folder} does not exist; name the folder of a sweep`);
  if (!isSweep(folder)) throw new InputError(`${folder} is not a sweep folder: it has no ${MANIFEST}`);
  const written = readJson(file);
  refuseNewer(written, file);
  const { data } = manifestSchema.safeParse(written);
  if (data) return data;
  throw new InputError("is cut off or damaged; sweep its study into this folder again, which keeps the runs", { file });
}

function refuseNewer(manifest: unknown, file: string): void {
  const format = Number((manifest as { format?: unknown } | undefined)?.format);
  if (!(format > SWEEP_FORMAT)) return;
  const reason = `the sweep is in format ${format}, and this meshbed reads up to format ${SWEEP_FORMAT}; install a newer meshbed`;
  throw new InputError(reason, { file });
}

export function writeManifest(folder: string, manifest: Manifest): void {
  const { runs, ...head } = manifest;
  const lines = runs.map((run) => `    ${JSON.stringify(run)}`).join(",\n");
  replace(join(folder, MANIFEST), `${JSON.stringify(head, null, 2).slice(0, -2)},\n  "runs": [\n${lines}\n  ]\n}\n`);
}

/** Undefined if it is missing or damaged: either way the run is still to be made. */
export function readRecord(folder: string, id: string): RunRecord | undefined {
  return recordSchema.safeParse(readJson(join(folder, RUNS, `${id}.json`))).data;
}

export function writeRecord(folder: string, id: string, record: RunRecord): void {
  replace(join(folder, RUNS, `${id}.json`), `${JSON.stringify(record)}\n`);
}

export function storedIds(folder: string): string[] {
  const files = existsSync(join(folder, RUNS)) ? readdirSync(join(folder, RUNS)) : [];
  return files.flatMap((file) => /^(\w+-\w+)\.json$/.exec(file)?.[1] ?? []).sort();
}

export function removeRun(folder: string, id: string): void {
  for (const path of [runFolderOf(id), `${runFolderOf(id)}.json`])
    rmSync(join(folder, path), { recursive: true, force: true });
}

/** Refuses a folder that holds anything but a sweep which this release may add to. */
export function checkUsable(folder: string): void {
  if (isSweep(folder)) refuseNewer(readJson(join(folder, MANIFEST)), join(folder, MANIFEST));
  else checkEmpty(folder);
}

function checkEmpty(folder: string): void {
  let files: string[] = [];
  try {
    if (existsSync(folder)) files = readdirSync(folder);
  } catch (error) {
    throw new InputError(`cannot use ${folder} as the sweep's folder (${reasonOf(error)}); name another with --out`);
  }
  // A sweep that was killed in its first moment leaves only these.
  if (files.some((file) => !/^\.(lock|sweep\.json\.)/.test(file)))
    throw new InputError(`${folder} is neither empty nor a sweep's folder; name another with --out`);
}

/** Replaces a file in one step, so that a reader or a crash finds the old one or the new. */
export function replace(file: string, content: string | Uint8Array): void {
  const draft = join(dirname(file), `.${basename(file)}.${hostname()}.${process.pid}`);
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(draft, content);
    renameSync(draft, file);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft, { force: true });
    throw new HostError(`cannot write ${file} (${reasonOf(error)}); mend that, and the same command goes on from here`);
  }
}

export function readJson(file: string): unknown {
  try {
    return JSON.parse(readFileSync(file, "utf8"));
  } catch (error) {
    if (error instanceof SyntaxError || (error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw new InputError(`cannot be read (${reasonOf(error)})`, { file });
  }
}
