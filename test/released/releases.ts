import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { scratch } from "../support/scratch.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const FIXTURES = join(import.meta.dirname, "fixtures");
export const INPUTS = join(import.meta.dirname, "inputs");

/** The built package, as a user's program gets it. */
export const library = await import(pathToFileURL(join(ROOT, "dist/index.js")).href);

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
export const readLines = (...path) =>
  readFileSync(join(...path), "utf8")
    .split(/\r?\n/)
    .filter(Boolean);
export const readJsonLines = (...path) => readLines(...path).map((line) => JSON.parse(line));

/** Every release's folders whose names start with `kind`, as [title, path]. */
export function fixturesOf(kind) {
  const releases = readdirSync(FIXTURES).filter((name) => /^\d/.test(name));
  return releases.flatMap((release) =>
    readdirSync(join(FIXTURES, release))
      .filter((name) => name.startsWith(kind))
      .map((name) => [`${release}/${name}`, join(FIXTURES, release, name)]),
  );
}

/** A scratch copy of a folder. Returns a function that gives paths inside it. */
export function copyOf(folder) {
  const path = scratch();
  cpSync(folder, path(basename(folder)), { recursive: true });
  return (...parts) => path(basename(folder), ...parts);
}

/** Like `copyOf`, with this package installed in the copy. */
export function projectOf(folder) {
  const path = copyOf(folder);
  mkdirSync(path("node_modules"));
  symlinkSync(ROOT, path("node_modules/meshbed"));
  symlinkSync(join(ROOT, "node_modules/@types"), path("node_modules/@types"));
  return path;
}
