import { readFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { BuildFailure, Plugin } from "esbuild";
import { loadProtocol } from "../../../agent/load-protocol.ts";
import type { Protocol } from "../../../agent/routing/host.ts";
import { InputError, messageOf } from "../../base/errors.ts";
import { installed } from "../../base/installation.ts";
import { parseQuantity } from "../../base/units.ts";
import { isMap, KeyError, type Path } from "./key-error.ts";

/** A text that starts so is taken as it is, which lets a run folder repeat its run with the very same code. */
const BUNDLED = "// A protocol bundled by meshbed. It imports no other file.\n";

const UNITS = ["time", "distance", "fraction", "frequency", "bytes", "dBm", "count", "number"] as const;

export interface ProtocolModule {
  readonly protocol: Protocol;
  /** One ES module that needs no other file. */
  readonly source: string;
}

/** Bundles a user's protocol and runs its top level. */
export async function protocolModuleAt(path: string, key: Path): Promise<ProtocolModule> {
  const text = await readFile(path, "utf8").catch((error: NodeJS.ErrnoException) => {
    throw new KeyError(
      key,
      `cannot read ${path} (${error.code === "ENOENT" ? "no such file" : error.code}); paths start from the scenario's folder`,
    );
  });
  const source = text.startsWith(BUNDLED) ? text : await bundle(resolve(path));
  const protocol: unknown = await loadProtocol({ protocol: "", source }).catch((error: unknown) => {
    throw new KeyError(key, `${path} failed as it was loaded: ${messageOf(error).replace(/data:text\S+/g, path)}`);
  });
  const fault = faultIn(protocol);
  if (fault) throw new KeyError(key, `${path}: ${fault}`);
  return { protocol: protocol as Protocol, source };
}

const authorApi: Plugin = {
  name: "meshbed",
  setup(build) {
    build.onResolve({ filter: /^meshbed$/ }, () => ({ path: "meshbed", namespace: "api" }));
    build.onLoad({ filter: /^meshbed$/, namespace: "api" }, () => ({
      contents: 'export * from "./author.ts";',
      resolveDir: installed("agent", "routing"),
    }));
  },
};

async function bundle(path: string): Promise<string> {
  const { build } = await import("esbuild");
  const folder = dirname(path);
  try {
    const { outputFiles } = await build({
      entryPoints: [path],
      absWorkingDir: folder,
      bundle: true,
      write: false,
      format: "esm",
      platform: "node",
      target: "node20",
      logLevel: "silent",
      plugins: [authorApi],
    });
    // The comments that name each source would make the text depend on where meshbed is installed.
    return BUNDLED + (outputFiles[0]?.text ?? "").replace(/^\/\/ \S.*\/(agent\/routing\/[\w-]+\.ts)$/gm, "// $1");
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
