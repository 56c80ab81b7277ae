import type { JSX } from "preact";
import { count, milliseconds, percent } from "../../../results/compare/wording.ts";
import { isDelivered, isDropped, type Traffic } from "../map/traffic.ts";
import { Legend } from "../parts/chart.tsx";
import { useObserved } from "../parts/observable.ts";
import { palette } from "../parts/theme.ts";
import { counted, seconds, short } from "../parts/words.ts";
import type { Session } from "./session.ts";
import { TimeChart, timeKeys } from "./time-chart.tsx";

/** The figures and small charts beside the map. */
export function Overview({ session }: { session: Session }): JSX.Element {
  const { run } = session;
  const { control, duration } = run.figures;
  const { sent, delivered, delivery, delayMs } = run.flows.find(({ id }) => id === session.flow) ?? run.figures;
  const tiles = [
    ["Delivered", sent > 0 ? percent(delivery) : "–", `${count(delivered)} of ${count(sent)}`],
    [
      "Median delay",
      delivered > 0 ? milliseconds(delayMs.p50) : "–",
      delivered > 0 ? `p95 ${milliseconds(delayMs.p95)}` : "",
    ],
    [
      "Overhead",
      duration > 0 ? `${short((8 * control.bytes) / 1000 / duration)} kbit/s` : "–",
      session.flow === undefined ? counted(control.packets, "packet") : "of all nodes",
    ],
  ];
  const hasFlows = run.flows.length > 0;
  return (
    <div class="overview">
      <dl class="tiles" aria-label={run.outcome ? "Figures of the whole run" : "Figures so far"}>
        {tiles.map(([name, value, detail]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd class="figure">{value}</dd>
            <dd>{detail}</dd>
          </div>
        ))}
      </dl>
      <Legend keys={timeKeys(session, useObserved(palette))} />
      {hasFlows && <TimeChart session={session} quantity="delivery" compact />}
      {hasFlows && <TimeChart session={session} quantity="delayMs" compact />}
      <TimeChart session={session} quantity="controlKbps" compact />
    </div>
  );
}

/** What the map shows of the packets, in words. */
export function Caption({ session, traffic }: { session: Session; traffic: Traffic }): JSX.Element {
  const { run, playhead, flow } = session;
  const time = Math.min(useObserved(playhead.time), run.figures.duration);
  const recent = traffic.between(time - traffic.window, time);
  const name = (node: number): string => run.scene?.nodes[node]?.name ?? "?";
  const [delivered, dropped] = [recent.filter(isDelivered), recent.filter(isDropped)];
  const [path, drop] = [delivered.at(-1)?.[5], dropped.at(-1)];
  const { strides } = run.replay;
  const isThinned = [strides.delivered, strides.lost].some((by) =>
    flow === undefined ? Object.keys(by).length : by[flow],
  );
  const parts = [
    path
      ? `${delivered.length} delivered${flow === undefined ? "" : `, latest by ${path.map(name).join(" › ")}`}`
      : "none delivered",
    drop && `${dropped.length} dropped, latest at ${name(drop[4])} (${drop[3]})`,
  ];
  const text = `Last ${seconds(traffic.window)}${isThinned ? ", of a sample of packets" : ""}: ${parts.filter(Boolean).join("; ")}`;
  return (
    <p class="caption" title={text}>
      {run.flows.length > 0 ? text : "This scenario has no UDP flows, so there are no paths to show."}
    </p>
  );
}
