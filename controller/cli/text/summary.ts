import { bitrate, count, milliseconds, percent } from "../../results/compare/wording.ts";
import { readRecovery } from "../../results/expect/readings.ts";
import { slowest } from "../../results/ledger/recovery.ts";
import type { Summary } from "../../results/summary.ts";
import { table } from "./table.ts";

const MAX_FLOWS = 12;

/** A run's own figures, and those of its flows: all of them, or the worst if there are many. */
export function summaryText(summary: Summary): string {
  const { sent, delivered, delayMs, hops, control, pathShare } = summary;
  const list = (parts: [string, number][]): string => parts.map(([name, n]) => `${count(n)} ${name}`).join(", ");
  const ceiling = pathShare === null || pathShare >= 1 ? "" : `; a path existed ${percent(pathShare)} of the time`;
  const delays = [`median ${milliseconds(delayMs.p50)}`, `mean ${milliseconds(delayMs.mean)}`];
  const types = list(Object.entries(control.byType).map(([type, { packets }]) => [type, packets]));
  const rows: [name: string, text: string | false][] = [
    [
      "delivered",
      sent === 0
        ? !summary.tcp && !summary.ping && "nothing was sent"
        : `${count(delivered)} of ${count(sent)} (${percent(summary.delivery)})${ceiling}`,
    ],
    ["dropped", list(Object.entries(summary.drops))],
    ["in flight", summary.inFlight > 0 && count(summary.inFlight)],
    ["duplicates", summary.duplicates > 0 && count(summary.duplicates)],
    ["delay", delivered > 0 && [...delays, `95th percentile ${milliseconds(delayMs.p95)}`].join(", ")],
    ["hops", hops.mean !== null && `mean ${hops.mean.toFixed(2)}, most ${hops.max}`],
    ["recovery", summary.recoveries !== undefined && `slowest: ${readRecovery(slowest(summary.recoveries)).seen}`],
    ["control", `${count(control.packets)} packets, ${count(control.bytes)} bytes${types && ` (${types})`}`],
    ["malformed", summary.malformed > 0 && count(summary.malformed)],
  ];
  const totals = table(
    rows.flatMap(([name, text]) => (text ? [[name, text]] : [])),
    [0, 1],
  );
  const flows = summary.flows.length > 1 && flowsText(summary);
  return [totals, flows, tcpText(summary), pingText(summary)].filter(Boolean).join("\n\n");
}

/** One line for each expectation; empty if there are none. */
export function expectationsText({ expect }: Summary): string {
  return table(
    expect.map(({ result, text, seen }) => [result === "failed" ? "FAILED" : result, text, `saw ${seen}`]),
    [0, 1, 2],
  );
}

function flowsText({ flows }: Summary): string {
  const { heading, shown } = worstOf(flows, "flow", ({ delivery }) => delivery ?? 1);
  const rows = shown.map((flow) => [
    `${flow.from} -> ${flow.to}`,
    count(flow.sent),
    percent(flow.delivery),
    percent(flow.pathShare),
    milliseconds(flow.delayMs.p50),
    flow.hops.mean?.toFixed(2) ?? "-",
  ]);
  return table([[heading, "sent", "delivered", "had a path", "median delay", "hops"], ...rows]);
}

function tcpText({ tcp }: Summary): string {
  if (!tcp) return "";
  const { heading, shown } = worstOf(tcp, "TCP flow", ({ goodput }) => goodput ?? 0);
  const rows = shown.map(({ from, to, bytes, wanted, goodput, completion, intact, error }) => [
    `${from} -> ${to}`,
    wanted !== null && bytes < wanted ? `${count(bytes)} of ${count(wanted)}` : count(bytes),
    bitrate(goodput),
    completion === null ? "-" : `${completion.toFixed(2)} s`,
    [intact !== null && (intact ? "intact" : "CORRUPT"), error].filter(Boolean).join("; "),
  ]);
  return table([[heading, "bytes", "goodput", "completed in", ""], ...rows], [0, 4]);
}

function pingText({ ping }: Summary): string {
  if (!ping) return "";
  const { heading, shown } = worstOf(ping, "ping flow", ({ delivery }) => delivery ?? 1);
  const rows = shown.map(({ from, to, sent, delivery, rttMs }) => [
    `${from} -> ${to}`,
    count(sent),
    percent(delivery),
    ...[rttMs.min, rttMs.p50, rttMs.max].map(milliseconds),
  ]);
  return table([[heading, "sent", "answered", "least RTT", "median", "most"], ...rows]);
}

function worstOf<Flow>(
  flows: readonly Flow[],
  noun: string,
  score: (flow: Flow) => number,
): { heading: string; shown: readonly Flow[] } {
  if (flows.length <= MAX_FLOWS) return { heading: noun, shown: flows };
  const shown = flows.toSorted((a, b) => score(a) - score(b)).slice(0, MAX_FLOWS);
  return { heading: `worst ${MAX_FLOWS} of ${flows.length} ${noun}s`, shown };
}
