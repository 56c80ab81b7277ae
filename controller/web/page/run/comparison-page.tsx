import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FlowComparison } from "../../../results/compare/flow-comparison.ts";
import type { ComparisonReport, RunData } from "../../data.ts";
import { Choice } from "../parts/frame.tsx";
import { RunAlerts } from "./findings.tsx";
import { type Pairing, RunPage } from "./run-page.tsx";

type Side = "a" | "b";

/** Two runs: one at a time on the map, and drawn over the other in the charts. */
export function ComparisonPage({ report }: { report: ComparisonReport }): JSX.Element {
  const { comparison, a, b, flowsOfB } = report;
  const sides = (["a", "b"] as const).filter((side) => report[side]);
  const [side, setSide] = useState(sides[0] as Side);
  const placeOn = (one: Side, { flow }: FlowComparison): number | undefined => (one === "a" ? flow : flowsOfB[flow]);
  const names = [a, b].map((run, at) => (run ? nameOf(run, [b, a][at]) : "ns-2 trace"));
  const pairing: Pairing = {
    comparison,
    label: comparison[side].label,
    title: `A: ${names[0]} against B: ${names[1]}`,
    alerts: sides.map((one) => (
      <RunAlerts key={one} run={report[one] as RunData} name={`Run ${comparison[one].label}`} />
    )),
    chooser: sides.length > 1 && (
      <Choice
        label="Run"
        value={side}
        options={sides.map((one, at) => [one, `${comparison[one].label}: ${names[at]}`])}
        onChoose={setSide}
      />
    ),
    turnTo(flow) {
      const worse = flow.difference && report[flow.difference.worse] ? flow.difference.worse : side;
      setSide(worse);
      return placeOn(worse, flow);
    },
    rowOf: (flow) => comparison.flows.find((row) => placeOn(side, row) === flow),
  };
  return <RunPage run={report[side] as RunData} pairing={pairing} />;
}

/** Its scenario, and what tells it from the other. */
function nameOf({ heading: own }: RunData, other: RunData | undefined): string {
  const traits = ({ protocols, on, medium, seed }: RunData["heading"]): string[] => [
    protocols.join(" + "),
    on,
    medium ?? "",
    `seed ${seed}`,
  ];
  const theirs = other ? traits(other.heading) : [];
  const telling = traits(own).filter((trait, at) => other && trait !== theirs[at]);
  return telling.length > 0 ? `${own.name} (${telling.join(", ")})` : own.name;
}
