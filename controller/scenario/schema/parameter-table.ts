import type { Parameter, Parameters, Unit } from "../../../agent/routing/parameters.ts";

const SUFFIXES: Partial<Record<Unit, string>> = { time: "s", distance: "m", dBm: "dBm" };

/** A protocol's parameters as rows under a header, for `meshbed protocols` and the docs. */
export function parameterRows(parameters: Parameters): string[][] {
  const rows = Object.entries(parameters).map(([name, parameter]) => {
    const help = parameter.live ? `${parameter.help} An event can change it.` : parameter.help;
    return [name, defaultOf(parameter), valuesOf(parameter), help];
  });
  return [["Parameter", "Default", "Takes", "Meaning"], ...rows];
}

function defaultOf(parameter: Parameter): string {
  if (!("unit" in parameter)) return String(parameter.default);
  if (parameter.unit === "fraction") return `${Number((100 * parameter.default).toPrecision(10))}%`;
  return `${Number(parameter.default.toPrecision(10))}${SUFFIXES[parameter.unit] ?? ""}`;
}

function valuesOf(parameter: Parameter): string {
  if ("choices" in parameter) return parameter.choices.join(", ");
  return "unit" in parameter ? parameter.unit : "true, false";
}
