import type { JSX } from "preact";
import { bitrate, count, milliseconds, percent } from "../../../results/compare/wording.ts";
import type { DropSite, PingFigures, TcpFigures } from "../../../results/figures.ts";
import type { FlowData } from "../../data.ts";
import { Marked } from "../parts/finding.tsx";
import { type Column, numbers, Table } from "../parts/table.tsx";
import { ends, seconds, short } from "../parts/words.ts";
import type { Session } from "./session.ts";

type Ends = { readonly from: string; readonly to: string };

/** One column on the page, and two in a CSV. With `onClick`, each flow is a link to the map. */
export function endColumns<Row extends Ends>(onClick?: (row: Row) => void): Column<Row>[] {
  const link = (row: Row): JSX.Element => (
    <button type="button" class="link" title="Show it on the map" onClick={() => onClick?.(row)}>
      {ends(row)}
    </button>
  );
  return [
    { head: "Flow", only: "page", value: ends, show: onClick ? link : ends },
    { head: "From", only: "csv", value: ({ from }) => from },
    { head: "To", only: "csv", value: ({ to }) => to },
  ];
}

function deliveryColumn<Row extends { readonly delivery: number | null }>(head: string): Column<Row> {
  const show = ({ delivery }: Row): JSX.Element | string =>
    delivery === null ? (
      "–"
    ) : (
      <span class="gauge">
        {percent(delivery)}
        <i style={{ "--share": delivery }} />
      </span>
    );
  return { head, unit: "fraction", numeric: true, value: ({ delivery }) => delivery, show };
}

const TCP_COLUMNS: Column<TcpFigures>[] = [
  ...endColumns(),
  numbers(
    "Received",
    ({ bytes }) => bytes,
    (bytes) => `${count(bytes)} B`,
    "bytes",
  ),
  numbers(
    "Wanted",
    ({ wanted }) => wanted,
    (bytes) => `${count(bytes)} B`,
    "bytes",
  ),
  numbers("Goodput", ({ goodput }) => goodput, bitrate, "bit/s"),
  numbers("Completed in", ({ completion }) => completion, seconds, "s"),
  {
    head: "Outcome",
    value: (flow) => outcomeOf(flow).text,
    show: (flow) => <Marked tone={outcomeOf(flow).tone}>{outcomeOf(flow).text}</Marked>,
  },
];

function outcomeOf({ error, intact, wanted, completion }: TcpFigures): {
  tone: "good" | "bad" | "plain";
  text: string;
} {
  if (error !== null || intact === false) return { tone: "bad", text: error ?? "corrupted" };
  if (wanted !== null && completion === null) return { tone: "plain", text: "not complete" };
  return intact ? { tone: "good", text: "intact" } : { tone: "plain", text: "nothing arrived" };
}

const PING_COLUMNS: Column<PingFigures>[] = [
  ...endColumns(),
  numbers("Sent", ({ sent }) => sent, count),
  numbers("Answered", ({ answered }) => answered, count),
  deliveryColumn("Share answered"),
  numbers("Median round trip", ({ rttMs }) => rttMs.p50, milliseconds, "ms"),
  numbers("Mean", ({ rttMs }) => rttMs.mean, milliseconds, "ms"),
  numbers("95th percentile", ({ rttMs }) => rttMs.p95, milliseconds, "ms"),
];

export function FlowsView({ session: { run, show } }: { session: Session }): JSX.Element {
  const { tcp, ping, recoveries } = run.figures;
  const onClick = run.scene && (({ id }: Pick<FlowData, "id">): void => show(id));
  const flowColumns: Column<FlowData>[] = [
    ...endColumns<FlowData>(onClick),
    numbers(
      "Rate",
      ({ planned }) => planned?.rate ?? null,
      (rate) => `${short(rate)}/s`,
      "packets/s",
    ),
    numbers(
      "Size",
      ({ planned }) => planned?.size ?? null,
      (size) => `${count(size)} B`,
      "bytes",
    ),
    numbers("Sent", ({ sent }) => sent, count),
    numbers("Dropped", ({ sent, delivered, inFlight }) => sent - delivered - inFlight, count),
    numbers("In flight", ({ inFlight }) => inFlight, count),
    deliveryColumn("Delivery"),
    numbers("Had a path", ({ pathShare }) => pathShare, percent, "fraction"),
    numbers("Median delay", ({ delayMs }) => delayMs.p50, milliseconds, "ms"),
    numbers("95th percentile", ({ delayMs }) => delayMs.p95, milliseconds, "ms"),
    numbers(
      "Mean hops",
      ({ hops }) => hops.mean,
      (hops) => hops.toFixed(2),
    ),
  ];
  type Site = DropSite & Ends & Pick<FlowData, "id">;
  const sites = run.flows.flatMap(({ id, from, to, dropSites }) =>
    dropSites.map((site) => ({ id, from, to, ...site })),
  );
  const firstDropAt = ({ id, node, cause }: Site): number | undefined =>
    run.replay.journeys.find(
      (one) => one[0] === id && one[3] === cause && run.scene?.nodes[one[4]]?.name === node,
    )?.[2];
  const siteColumns: Column<Site>[] = [
    ...endColumns<Site>(run.scene && ((site) => show(site.id, firstDropAt(site)))),
    { head: "At node", value: ({ node }) => node },
    { head: "Cause", value: ({ cause }) => cause },
    numbers("Packets", ({ packets }) => packets, count),
  ];
  type Slowest = NonNullable<typeof recoveries>[number];
  const recoveryColumns: Column<Slowest>[] = [
    numbers("Event at", ({ at }) => at, seconds, "s"),
    {
      ...numbers("Recovered in", (row: Slowest) => row.seconds, seconds, "s"),
      show: (row) => (row.seconds === null ? "never" : milliseconds(1000 * row.seconds)),
    },
    ...endColumns(),
  ];
  return (
    <div class="cards">
      <Table
        wide
        title="UDP flows"
        note="“Had a path” is the share of a flow’s time in which any chain of links joined its ends."
        empty="This scenario has none."
        columns={flowColumns}
        rows={run.flows}
      />
      {tcp && <Table wide title="TCP flows" columns={TCP_COLUMNS} rows={tcp} />}
      {ping && <Table wide title="Ping flows" columns={PING_COLUMNS} rows={ping} />}
      {sites.length > 0 && (
        <Table
          title="Where packets were dropped"
          note="The commonest places of each flow."
          columns={siteColumns}
          rows={sites.sort((a, b) => b.packets - a.packets)}
        />
      )}
      {recoveries && (
        <Table
          title="Recovery after events"
          note="Until a packet that was sent after the event arrived, for the slowest flow."
          columns={recoveryColumns}
          rows={recoveries}
        />
      )}
    </div>
  );
}
