import type { JSX } from "preact";
import { bitrate, count } from "../../../results/compare/wording.ts";
import type { ExpectationResult } from "../../../results/expect/expectations.ts";
import type { CommandResult, Measures, Volume } from "../../../results/figures.ts";
import type { History, RunData } from "../../data.ts";
import { Marked } from "../parts/finding.tsx";
import { Card, Facts, List } from "../parts/frame.tsx";
import { type Column, numbers, Table } from "../parts/table.tsx";
import { seconds } from "../parts/words.ts";
import type { Session } from "./session.ts";

export const EXPECTATION_TONES = { passed: "good", failed: "bad", undecided: "doubt" } as const;

const MEASURES: Readonly<Record<keyof Measures, string>> = {
  speed: "Speed of experiment time",
  frames: "Frames timed",
  frameLateP50Ms: "Lateness of frames, median",
  frameLateP95Ms: "Lateness of frames, 95th percentile",
  frameLateP99Ms: "Lateness of frames, 99th percentile",
  frameLateMaxMs: "Lateness of frames, greatest",
  linkChangeLateP99Ms: "Lateness of link changes, 99th percentile",
  longestStallMs: "Longest stall of an agent or the medium",
  controllerStallMs: "Longest stall of the controller",
  hostDrops: "Frames dropped by the host",
  missingBatches: "Batches of telemetry missing",
  duplicateBatches: "Batches of telemetry repeated",
  clockUncertaintyMs: "Uncertainty of the clocks",
  suggestedSpeed: "Suggested speed",
  hostDelayMs: "Delay that the host added to a hop",
};

const EXPECTATION_COLUMNS: Column<ExpectationResult>[] = [
  {
    head: "Result",
    value: ({ result }) => result,
    show: ({ result }) => <Marked tone={EXPECTATION_TONES[result]}>{result}</Marked>,
  },
  { head: "Expected", value: ({ text }) => text },
  { head: "Seen", value: ({ seen }) => seen },
];

const CONTROL_COLUMNS: Column<[string, Volume]>[] = [
  { head: "Message", value: ([type]) => type },
  numbers("Packets", ([, { packets }]) => packets, count),
  numbers("Bytes", ([, { bytes }]) => bytes, count),
];

/** Everything that was thinned or left out to keep the page small. */
export function omissionsOf({ omissions, replay, scene }: RunData): string[] {
  return [...omissions, ...(scene?.omissions ?? []), ...(scene?.history.omissions ?? []), ...replay.omissions];
}

export function DetailsView({ session }: { session: Session }): JSX.Element {
  const { run } = session;
  const { outcome, figures, scene } = run;
  const measures = Object.entries(outcome?.validity.measures ?? {}).map(([key, value]) => {
    return [
      MEASURES[key as keyof Measures] ?? key,
      key.endsWith("Ms") ? `${value} ms` : value >= 1000 ? count(value) : `${value}`,
    ] as const;
  });
  const jump = ({ at }: History["events"][number]): JSX.Element => (
    <button type="button" class="link" title="Show it on the map" onClick={() => session.show(session.flow, at)}>
      {seconds(at)}
    </button>
  );
  const eventColumns: Column<History["events"][number]>[] = [
    { head: "Time", unit: "s", value: ({ at }) => at, show: jump },
    { head: "Event", value: ({ text }) => text },
  ];
  const omissions = omissionsOf(run);
  const whole = "The figures and charts count every packet. The run folder has all the data.";
  return (
    <div class="cards narrow">
      <List title="Why the run is not valid" items={outcome?.validity.reasons ?? []} />
      <List title="Warnings" items={outcome?.warnings ?? []} />
      <List title="Thinned to keep this page small" items={omissions.length > 0 ? [...omissions, whole] : []} />
      {!!outcome?.expect.length && (
        <Table wide title="Expectations" columns={EXPECTATION_COLUMNS} rows={outcome.expect} />
      )}
      <About run={run} />
      {measures.length > 0 && (
        <Card title="How well the host kept up">
          <Facts rows={measures} />
        </Card>
      )}
      <Table title="Control traffic" columns={CONTROL_COLUMNS} rows={Object.entries(figures.control.byType)} />
      {!!scene?.history.events.length && <Table title="Events" columns={eventColumns} rows={scene.history.events} />}
      {figures.commands.length > 0 && (
        <Card title="Commands" wide>
          {figures.commands.map((command, at) => (
            <Command key={at} {...command} />
          ))}
        </Card>
      )}
    </div>
  );
}

function About({ run: { heading, figures, scene } }: { run: RunData }): JSX.Element {
  const radio = scene?.radio;
  const started = heading.startedAt && `${heading.startedAt.slice(0, 19).replace("T", " ")} UTC`;
  const fading = radio && (radio.shadowing > 0 || radio.nakagami > 0) ? ", with fading or shadowing" : "";
  const rows = [
    ["Scenario", heading.name],
    ["Nodes", count(figures.nodes)],
    ["Routing", heading.protocols.join(", ")],
    ["Duration", `${seconds(figures.duration)} of ${seconds(heading.planned)} planned`],
    ["Host", heading.on],
    ["Medium", heading.medium ?? undefined],
    ["Clock", heading.on !== "sim" && heading.clock],
    [
      "Links",
      scene?.isObserved
        ? "made by real radios"
        : scene?.links
          ? "listed"
          : radio && `by distance: ${radio.range} m, ${radio.propagation}${fading}`,
    ],
    ["Bit rate", heading.medium === "radio" && radio && bitrate(radio.bitrate)],
    ["Seed", heading.seed?.toString()],
    ["Duplicate deliveries", figures.duplicates > 0 && count(figures.duplicates)],
    ["Malformed packets", figures.malformed > 0 && count(figures.malformed)],
    ["Applications’ packets, at each hop", figures.other.packets > 0 && count(figures.other.packets)],
    ["Started", started],
    ["Made by", heading.version && `meshbed ${heading.version}`],
  ] as const;
  return (
    <Card title="The run" note={heading.description}>
      <Facts rows={rows} />
    </Card>
  );
}

function Command({ node, command, started, exit, output, timedOut }: CommandResult): JSX.Element {
  const ending = timedOut ? "timed out" : exit === null ? "did not finish" : `exit ${exit}`;
  return (
    <details class="command" open={output !== "" && output.length < 2000}>
      <summary>
        <code>
          {node}$ {command}
        </code>
        <span class="note">at {seconds(started)}</span>
        <Marked tone={exit === 0 ? "good" : exit === null ? "plain" : "bad"}>{ending}</Marked>
      </summary>
      <pre>{output || "(no output)"}</pre>
    </details>
  );
}
