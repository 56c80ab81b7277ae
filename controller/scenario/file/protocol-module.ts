import { readFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { BuildFailure, Plugin } from "esbuild";
import { ModuleText } from "../../../agent/core/checks/module-text.ts";
import { defaultExportOf } from "../../../agent/load-protocol.ts";
import type { Protocol } from "../../../agent/routing/host.ts";
import { formatPlace, InputError, messageOf } from "../../base/errors.ts";
import { installed } from "../../base/installation.ts";
import { parseQuantity } from "../../base/units.ts";
import type { ModuleOrigin } from "../plan/plan.ts";
import { isMap, KeyError, type Path } from "./key-error.ts";
import { placeOf } from "./module-places.ts";

/** A text that starts so is taken as it is, which lets a run folder repeat its run with the very same code. */
const BUNDLED = "// A protocol bundled by meshbed. It imports no other file.\n";

const NOT_THE_USERS = /^api:|(^|\/)(node_modules\/|agent\/routing\/[\w-]+\.ts$)/;

const UNITS = ["time", "distance", "fraction", "frequency", "bytes", "dBm", "count", "number"] as const;

export interface ProtocolModule {
  readonly protocol: Protocol;
  /** One ES module that needs no other file. */
  readonly source: string;
  readonly origin: ModuleOrigin;
  readonly warnings: readonly string[];
}

/** Bundles a user's protocol and runs its top level. */
export async function protocolModuleAt(path: string, key: Path): Promise<ProtocolModule> {
  const text = await readFile(path, "utf8").catch((error: NodeJS.ErrnoException) => {
    throw new KeyError(
      key,
      `cannot read ${path} (${error.code === "ENOENT" ? "no such file" : error.code}); paths start from the scenario's folder`,
    );
  });
  const { source, origin } = text.startsWith(BUNDLED) ? { source: text, origin: { file: path } } : await bundle(path);
  const module = new ModuleText(source);
  const protocol = await defaultExportOf(module).catch((error: unknown) => {
    const place = formatPlace(placeOf(origin, module.stackOf(error)));
    throw new KeyError(key, `${place} failed as it was loaded: ${messageOf(error).replace(/data:text\S+/g, path)}`);
  });
  const fault = faultIn(protocol);
  if (fault) throw new KeyError(key, `${path}: ${fault}`);
  return { protocol: protocol as Protocol, source, origin, warnings: unrepeatable(source, origin) };
}

/** The first use of each source of time or chance that is not the run's. */
function unrepeatable(source: string, origin: ModuleOrigin): string[] {
  return [/\bMath\.random\b/, /\b(Date\.now|new Date|performance\.now)\b/].flatMap((pattern) => {
    const { index, 0: name } = pattern.exec(source) ?? { index: -1, 0: "" };
    if (index < 0) return [];
    const place = formatPlace(placeOf(origin, [new ModuleText(source).positionAt(index)]));
    return `${place}  ${name} makes runs differ whatever their seed; use ${name === "Math.random" ? "host.random()" : "host.now()"}`;
  });
}

const authorApi: Plugin = {
  name: "meshbed",
  setup(build) {
    build.onResolve({ filter: /^(node:)?timers(\/promises)?$/ }, ({ path }) => ({
      errors: [{ text: `${path} follows the wall clock, not the run's; use host.after(seconds, action)` }],
    }));
    build.onResolve({ filter: /^meshbed$/ }, () => ({ path: "meshbed", namespace: "api" }));
    build.onLoad({ filter: /^meshbed$/, namespace: "api" }, () => ({
      contents: 'export * from "./author.ts";',
      resolveDir: installed("agent", "routing"),
    }));
  },
};

async function bundle(path: string): Promise<Pick<ProtocolModule, "source" | "origin">> {
  const { build } = await import("esbuild");
  const folder = dirname(path);
  try {
    const { outputFiles } = await build({
      entryPoints: [resolve(path)],
      absWorkingDir: resolve(folder),
      outfile: "protocol.js",
      sourcemap: "external",
      sourcesContent: false,
      bundle: true,
      write: false,
      format: "esm",
      platform: "node",
      target: "node20",
      logLevel: "silent",
      plugins: [authorApi],
    });
    const [map = "", code = ""] = [".js.map", ".js"].map(
      (end) => outputFiles.find((file) => file.path.endsWith(end))?.text,
    );
    // The comments that name each source would make the text depend on where meshbed is installed.
    const source = BUNDLED + code.replace(/^\/\/ \S.*\/(agent\/routing\/[\w-]+\.ts)$/gm, "// $1");
    const { sources, mappings } = JSON.parse(map) as { sources: string[]; mappings: string };
    const own = sources.map((file) => (NOT_THE_USERS.test(file) ? "" : join(folder, decodeURIComponent(file))));
    // Each semicolon is a line, here the one that says that the text is bundled.
    return { source, origin: { file: path, sources: own, mappings: `;${mappings}` } };
  } catch (error) {
    const { text = messageOf(error), location } = (error as Partial<BuildFailure>).errors?.[0] ?? {};
    const place = location
      ? { file: join(folder, location.file), line: location.line, column: location.column + 1 }
      : { file: path };
    throw new InputError(`this protocol cannot be built: ${text}`, place);
  }
}

function faultIn(protocol: unknown): string | undefined {
  if (!isMap(protocol))
    return 'its default export is no protocol; write "export default defineProtocol({ name, summary, parameters, start })"';
  const { name, parameters, start } = protocol;
  if (typeof name !== "string" || !/^[a-z][\w.-]{0,63}$/i.test(name))
    return 'the protocol needs a name of letters, digits and dashes, such as "my-flood"';
  if (typeof start !== "function") return "the protocol needs a function start(host, settings) that returns its router";
  if (!isMap(parameters)) return 'the protocol needs "parameters", which may be {}';
  for (const [key, parameter] of Object.entries(parameters)) {
    if (["protocol", "module", "command"].includes(key)) return `a parameter cannot be called "${key}"; rename it`;
    if (!isParameter(parameter))
      return `the parameter "${key}" is not well declared; make it with seconds, count, fraction, quantity, flag or choice, and a finite default`;
  }
  return undefined;
}

function isParameter(parameter: unknown): boolean {
  if (!isMap(parameter)) return false;
  const { default: value, choices } = parameter;
  if ("unit" in parameter) {
    const unit = UNITS.find((known) => known === parameter.unit);
    return unit !== undefined && typeof value === "number" && parseQuantity(unit, value) === value;
  }
  return Array.isArray(choices) ? typeof value === "string" && choices.includes(value) : typeof value === "boolean";
}
