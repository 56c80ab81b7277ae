import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { Comparison } from "../../../results/compare/comparison.ts";
import type { FlowComparison } from "../../../results/compare/flow-comparison.ts";
import { percent } from "../../../results/compare/wording.ts";
import type { RunData } from "../../data.ts";
import { Traffic } from "../map/traffic.ts";
import { Choice, Header, Tabs } from "../parts/frame.tsx";
import { counted, ends, seconds } from "../parts/words.ts";
import { ChartsView } from "./charts-view.tsx";
import { ComparisonView } from "./comparison-view.tsx";
import { DetailsView } from "./details-view.tsx";
import { Cautions, NoVerdict, RunAlerts, Validity, Verdict } from "./findings.tsx";
import { FlowsView } from "./flows-view.tsx";
import { MapView } from "./map-view.tsx";
import { Playhead } from "./playhead.ts";
import type { Live, Session } from "./session.ts";

type Tab = "Map" | "Charts" | "Flows" | "Twin" | "Comparison" | "Details";

/** A run that is one side of a comparison of two. */
export interface Pairing {
  readonly comparison: Comparison;
  readonly label: string;
  readonly title: string;
  readonly alerts: ComponentChildren;
  /** Chooses the side. */
  readonly chooser: ComponentChildren;
  /** Shows the side on which a flow did worse, and gives the flow's place there. */
  turnTo(flow: FlowComparison): number | undefined;
  /** The comparison's row for a flow of the side that is shown. */
  rowOf(flow: number): FlowComparison | undefined;
}

interface RunPageProps {
  readonly run: RunData;
  readonly live?: Live | undefined;
  readonly pairing?: Pairing | undefined;
  /** In the header, under it, and at the foot of the page. */
  readonly badge?: ComponentChildren;
  readonly alerts?: ComponentChildren;
  readonly children?: ComponentChildren;
}

export function RunPage({ run, live, pairing, badge, alerts, children }: RunPageProps): JSX.Element {
  const { heading, figures, outcome, scene } = run;
  const comparison = pairing?.comparison ?? run.comparison;
  const tabs = [scene && "Map", "Charts", "Flows", comparison && (pairing ? "Comparison" : "Twin"), "Details"].filter(
    (name) => name !== undefined,
  ) as Tab[];
  const [wantedTab, setTab] = useState<Tab>(pairing ? "Comparison" : "Map");
  const tab = tabs.includes(wantedTab) ? wantedTab : "Charts";
  const [wantedFlow, setFlow] = useState(run.flows.length === 1 ? run.flows[0]?.id : undefined);
  const flow = run.flows.some(({ id }) => id === wantedFlow) ? wantedFlow : undefined;
  const playhead = useMemo(() => new Playhead(openingTime(run)), []);
  const status = !outcome && live?.isConnected ? live.status : undefined;
  useLayoutEffect(() => playhead.reach(status?.now ?? figures.duration, status?.speed), [status, figures.duration]);

  const row =
    flow === undefined ? undefined : pairing ? pairing.rowOf(flow) : comparison?.flows.find((one) => one.flow === flow);
  const show: Session["show"] = (chosen, time) => {
    setFlow(chosen);
    setTab("Map");
    if (time === undefined) return;
    playhead.move("paused");
    playhead.seek(time);
  };
  const stretch = comparison?.verdict === "differs" ? row?.difference : undefined;
  const session: Session = { run, label: pairing?.label ?? "run", playhead, flow, stretch, live, show };
  const onFlow =
    scene &&
    ((compared: FlowComparison): void => {
      const { start, end = 0 } = compared.difference ?? {};
      // The map shows what has just happened, so it goes a little way into the stretch.
      show(
        pairing ? pairing.turnTo(compared) : compared.flow,
        start === undefined ? undefined : Math.min(start + figures.binWidth, end),
      );
    });
  const prefix = pairing ? `${pairing.label} · ` : "";
  const facts = [
    prefix + counted(figures.nodes, "node"),
    heading.protocols.join(" + "),
    seconds(heading.planned),
    `${heading.on === "sim" ? "simulated" : heading.on}${heading.medium ? `, ${heading.medium} medium` : ""}`,
    heading.seed !== null && `seed ${heading.seed}`,
  ];
  const flowOptions = run.flows.map(
    (one) => [one.id, `${ends(one)}${outcome && one.sent > 0 ? `  (${percent(one.delivery)})` : ""}`] as const,
  );
  return (
    <>
      <Header title={pairing?.title ?? heading.name} facts={facts}>
        {badge}
      </Header>
      {alerts}
      {pairing ? pairing.alerts : <RunAlerts run={run} name="This run" />}
      <section class="findings" aria-label="Findings">
        {comparison ? (
          <Verdict comparison={comparison} isOfTwins={!pairing} onFlow={onFlow} />
        ) : (
          <NoVerdict run={run} live={live} />
        )}
        {outcome && heading.on !== "sim" && <Validity outcome={outcome} prefix={prefix} />}
        <Cautions run={run} prefix={prefix} onDetails={() => setTab("Details")} />
      </section>
      <Tabs<Tab> names={tabs} current={tab} onChoose={setTab}>
        {tab !== "Comparison" && pairing?.chooser}
        {run.flows.length > 1 && (tab === "Map" || tab === "Charts") && (
          <Choice<number | undefined>
            label="Flow"
            value={flow}
            options={[[undefined, "all flows"], ...flowOptions]}
            onChoose={setFlow}
          />
        )}
      </Tabs>
      <main>
        {tab === "Map" && scene && <MapView key={pairing?.label} session={session} scene={scene} />}
        {tab === "Charts" && <ChartsView session={session} />}
        {tab === "Flows" && <FlowsView session={session} />}
        {(tab === "Twin" || tab === "Comparison") && comparison && (
          <ComparisonView comparison={comparison} onFlow={onFlow} />
        )}
        {tab === "Details" && <DetailsView session={session} />}
      </main>
      {children}
    </>
  );
}

/** A report opens once its flows are under way: at time 0 there is nothing to see. */
function openingTime(run: RunData): number {
  const { journeys, window } = new Traffic(run, undefined);
  const early = journeys[Math.floor(journeys.length / 8)]?.[2];
  return early === undefined ? 0 : Math.min(Math.ceil(early + window), run.figures.duration);
}
