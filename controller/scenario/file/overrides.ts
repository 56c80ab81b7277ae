import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { listOf } from "../../base/suggest.ts";
import { quoted } from "../../base/units.ts";
import { ROUTER_KEYS } from "../plan/routing.ts";
import { Document, meaningOf } from "./document.ts";
import { isMap } from "./key-error.ts";

/** One `--set KEY=VALUE`. A null value removes the key. */
export interface Override {
  /** As messages name it. */
  readonly origin: string;
  readonly path: readonly string[];
  readonly value: unknown;
}

export function parseOverride(text: string): Override {
  const origin = `--set ${text.length > 100 ? `${text.slice(0, 100)}…` : text}`;
  const equals = text.indexOf("=");
  const key = text.slice(0, Math.max(0, equals)).trim();
  const path = key.replace(/\[(\d+)\]/g, ".$1").split(".");
  const written = text.slice(equals + 1).trim();
  if (path.some((step) => step === "" || step === "__proto__") || path.length > LIMITS.nesting || written === "") {
    throw new InputError("expected KEY=VALUE, as in routing.protocol=olsr; KEY=null removes a key", { file: origin });
  }
  // To YAML, ">= 90%" without quotes would start a block of text.
  if (written.startsWith(">")) return { origin, path, value: written };
  try {
    // Under its own key, the value is read just as it would be in a file.
    const { value } = new Document(`${meaningOf(path)}:\n ${written.replaceAll("\n", "\n ")}`, origin);
    return { origin, path, value: Object.values(value as object)[0] };
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.reason, { file: origin }) : error;
  }
}

/** Changes `scenario` in place, and returns warnings. */
export function applyOverrides(scenario: Record<string, unknown>, overrides: readonly Override[]): string[] {
  const warnings = overrides.flatMap((override) => dropOldProtocol(scenario, override));
  for (const override of overrides) apply(scenario, override);
  return warnings;
}

/** The settings beside a protocol's name are that protocol's, so they go with it. */
function dropOldProtocol(scenario: Record<string, unknown>, { origin, path, value }: Override): string[] {
  const { routing } = scenario;
  const [block, key = ""] = path;
  if (path.length !== 2 || block !== "routing" || !ROUTER_KEYS.some((name) => name === key) || !isMap(routing))
    return [];
  const { protocol, module, command, ...settings } = routing;
  const old = protocol ?? module ?? (command === undefined ? undefined : "the daemon");
  const isSame =
    (key === "command" && command !== undefined) ||
    routing[key] === value ||
    (key === "protocol" &&
      typeof protocol === "string" &&
      typeof value === "string" &&
      protocol.toLowerCase() === value.toLowerCase());
  if (old === undefined || isSame || value === null) return [];
  scenario.routing = {};
  const names = Object.keys(settings);
  return names.length > 0 ? [`${origin} leaves out the settings of ${old}: ${listOf(names)}`] : [];
}

function apply(scenario: Record<string, unknown>, { origin, path, value }: Override): void {
  let parent: unknown = scenario;
  for (const [depth, step] of path.entries()) {
    const refuse = (reason: string): InputError =>
      new InputError(`${path.slice(0, depth).join(".")}: ${reason}`, { file: origin });
    if (Array.isArray(parent)) {
      if (!/^\d+$/.test(step) || Number(step) > parent.length - (value === null ? 1 : 0)) {
        throw refuse(
          `is a list of ${parent.length}, counted from 0; name an entry by its number in place of "${step}"`,
        );
      }
    } else if (!isMap(parent)) throw refuse(`is ${quoted(parent)}, which has no keys; set it as a whole`);
    const container = parent as Record<string, unknown>;
    const next = path[depth + 1];
    if (next === undefined) {
      if (value !== null) container[step] = value;
      else if (Array.isArray(parent)) parent.splice(Number(step), 1);
      else if (Object.hasOwn(container, step)) delete container[step];
      else throw new InputError(`the scenario has no ${path.join(".")} to remove`, { file: origin });
    } else if (!Object.hasOwn(container, step) || container[step] === null) {
      container[step] = /^\d+$/.test(next) ? [] : {};
    }
    parent = container[step];
  }
}
