// Benchmarks need parts of meshbed that the library does not export.
import { createHash } from "node:crypto";
import { fileURLToPath, pathToFileURL } from "node:url";
import { buildSync } from "esbuild";

const root = fileURLToPath(new URL("../..", import.meta.url));

/** All that these files export. Their paths start at the project's root. */
export function importSource(...paths) {
  const contents = paths.map((path) => `export * from "./${path}";`).join("\n");
  const outfile = `${root}dist/bench/${createHash("sha256").update(contents).digest("hex").slice(0, 8)}.mjs`;
  const stdin = { contents, resolveDir: root };
  buildSync({ stdin, outfile, bundle: true, platform: "node", format: "esm", packages: "external" });
  return import(pathToFileURL(outfile));
}
