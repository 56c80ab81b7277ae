import { percent } from "../../results/compare/wording.ts";
import type { Overview } from "../../scenario/overview.ts";
import { overridesOf, print, type Register, type ScenarioFlags, takingScenario, warn } from "../command.ts";
import { table } from "../text/table.ts";

const MAX_FLOWS_SHOWN = 30;

export const check: Register = (program) => {
  takingScenario(program.command("check"))
    .description("validate a scenario, and show what would run")
    .option("--json", "print one JSON value")
    .action(async (scenario: string, flags: ScenarioFlags & { json?: boolean }) => {
      const { loadScenario } = await import("../../scenario/load.ts");
      const { overviewOf } = await import("../../scenario/overview.ts");
      const decisions: string[] = [];
      const onDecision = (decision: string): void => void decisions.push(decision);
      const overview = overviewOf(await loadScenario(scenario, { set: overridesOf(flags), onDecision }));
      for (const warning of overview.warnings) warn(warning);
      print(flags.json, { ...overview, ...(decisions.length > 0 && { decisions }) }, () =>
        [heading(overview), facts(overview), decisions.join("\n"), flowTable(overview), probeTable(overview)]
          .filter(Boolean)
          .join("\n\n"),
      );
    });
};

const figure = (value: number): string => value.toLocaleString("en-US", { maximumFractionDigits: 2 });

function heading({ name, description }: Overview): string {
  return description ? `${name}: ${description.trim()}` : name;
}

function facts(overview: Overview): string {
  const { radio, meanDegree, linkChanges = 0, meanLinkLifetime, flows, pathShare } = overview;
  const counts = (tally: Readonly<Record<string, number>>): string =>
    Object.entries(tally)
      .map(([word, count]) => `${word} (${figure(count)})`)
      .join(", ");
  const reach = overview.linksListed
    ? "listed links"
    : `${figure(radio.range)} m range, ${figure(radio.sense)} m sense`;
  const lifetime = meanLinkLifetime === undefined ? "none breaks" : `mean lifetime ${figure(meanLinkLifetime)} s`;
  const rows: [string, string | undefined][] = [
    ["run", `${figure(overview.duration)} s, seed ${overview.seed}`],
    ["nodes", `${figure(overview.nodes)}, of which ${figure(overview.moving)} move`],
    ["routing", counts(overview.protocols)],
    ["radio", `${reach}, ${radio.bitrate / 1e6} Mbit/s${radio.rts ? ", RTS/CTS" : ""}`],
    [
      "links",
      meanDegree === undefined ? "" : `mean degree ${figure(meanDegree)}, ${figure(linkChanges)} changes, ${lifetime}`,
    ],
    [
      "traffic",
      flows.length === 0
        ? overview.probes.length === 0
          ? "none"
          : ""
        : `${figure(overview.packets)} packets in ${figure(flows.length)} flow${flows.length === 1 ? "" : "s"}`,
    ],
    [
      "paths",
      pathShare === undefined
        ? ""
        : `exist ${percent(pathShare)} of the time: the ceiling on delivery, but for packets that wait for one`,
    ],
    ["events", counts(overview.events)],
    ["expect", overview.expect.slice(0, MAX_FLOWS_SHOWN).join("; ")],
    ["not on sim", overview.whyNot.sim],
    ["not on netns", overview.whyNot.netns],
    ["no twin", overview.whyNot.twin],
  ];
  return table(
    rows.filter((row): row is [string, string] => Boolean(row[1])),
    [0, 1],
  );
}

function flowTable({ flows }: Overview): string {
  if (flows.length === 0) return "";
  const rows = flows
    .slice(0, MAX_FLOWS_SHOWN)
    .map((flow) => [
      flow.from,
      flow.to,
      ...[flow.start, flow.stop, flow.rate, flow.size, flow.packets].map(figure),
      percent(flow.pathShare ?? null),
    ]);
  return (
    table([["from", "to", "start s", "stop s", "rate /s", "size B", "packets", "path"], ...rows], [0, 1]) +
    moreOf(flows)
  );
}

function probeTable({ probes }: Overview): string {
  if (probes.length === 0) return "";
  const rows = probes.slice(0, MAX_FLOWS_SHOWN).map((probe) => {
    const { type, from, to, start, stop } = probe;
    const amount = type === "tcp" && probe.bytes ? `${figure(probe.bytes)} B` : "all that it can";
    const load = type === "ping" ? `${figure(probe.size)} B, ${figure(probe.rate)} /s` : amount;
    return [type, from, to, figure(start), figure(stop), load];
  });
  return table([["type", "from", "to", "start s", "stop s", "sends"], ...rows], [0, 1, 2, 5]) + moreOf(probes);
}

function moreOf({ length }: readonly unknown[]): string {
  return length > MAX_FLOWS_SHOWN ? `\nand ${figure(length - MAX_FLOWS_SHOWN)} more; --json lists them all` : "";
}
