// Builds dist/. Each `main.ts` is a program, named after its folder: controller/cli/main.ts becomes dist/cli.js.
import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { buildPages } from "./build-pages.mjs";
import { licencesOf } from "./licences.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");

const { dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
/** Every command loads these, and bundled they load in half the time. */
const BUNDLED = ["commander", "fastest-levenshtein", "yaml", "zod"];
const external = Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !BUNDLED.includes(name));

const common = { bundle: true, metafile: true, logLevel: "warning" };
const forNode = {
  ...common,
  platform: "node",
  format: "esm",
  target: "node20",
  // This also writes constants into the places that use them.
  minifySyntax: true,
  outdir: "dist",
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
};
const programs = ["agent", "controller"]
  .flatMap((top) => readdirSync(top, { recursive: true }).map((path) => join(top, path)))
  .filter((path) => basename(path) === "main.ts")
  .map((path) => ({ in: path, out: basename(dirname(path)) }));
const isAlone = ({ out }) => ["agent", "container", "fabric", "guest", "supervisor"].includes(out);

const bundles = await Promise.all([
  // The library, the commands and the programs that work for them share their modules.
  build({
    ...forNode,
    entryPoints: [{ in: "controller/index.ts", out: "index" }, ...programs.filter((program) => !isAlone(program))],
    splitting: true,
    external,
  }),
  // Each of these is one file that needs no package but koffi: it starts quickly, and can go to a device or an image.
  build({ ...forNode, entryPoints: programs.filter(isAlone), external: ["koffi", "node-pty"] }),
  ...buildPages(common),
]);

writeFileSync("dist/THIRD-PARTY-LICENSES.txt", licencesOf(bundles));

chmodSync("dist/cli.js", 0o755);
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"], { stdio: "inherit" });
