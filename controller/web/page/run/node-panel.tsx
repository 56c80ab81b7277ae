import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { addressOf, formatAddress } from "../../../../agent/routing/address.ts";
import { milliseconds, percent } from "../../../results/compare/wording.ts";
import type { Position } from "../../../world/track.ts";
import type { Row, SampleKind } from "../../data.ts";
import { valueText } from "../map/layers.ts";
import type { Selection } from "../map/picture.ts";
import type { SampleReader } from "../map/samples.ts";
import { distance, type Link, type Moment, type Pair, type Topology } from "../map/topology.ts";
import { Marked } from "../parts/finding.tsx";
import { Card, Facts } from "../parts/frame.tsx";
import { useObserved } from "../parts/observable.ts";
import { type Column, numbers, Table } from "../parts/table.tsx";
import { seconds } from "../parts/words.ts";
import { CutButton, NodeActions } from "./node-actions.tsx";
import type { Session } from "./session.ts";

export interface PanelProps {
  readonly session: Session;
  readonly topology: Topology;
  readonly readers: Record<SampleKind, SampleReader>;
  onSelect(selection: Selection): void;
}

/** A node's neighbours and routes, or a link's state, at the time that is shown. */
export function SelectionPanel(props: PanelProps & { selection: number | Pair }): JSX.Element {
  const { session, topology, readers, selection, onSelect } = props;
  const { playhead } = session;
  const [exact, motion] = [useObserved(playhead.time), useObserved(playhead.motion)];
  // Tables that changed with every frame could be neither read nor clicked.
  const step = (motion === "playing" ? playhead.rate.value : 1) / 4;
  const time = motion === "paused" ? exact : Math.floor(exact / step) * step;
  const names = [selection].flat().map((node) => topology.scene.nodes[node]?.name);
  return useMemo(() => {
    const moment = topology.at(time);
    return (
      <section class="selection" aria-label="Selection">
        <div class="selection-head">
          <h2>{names.join(" – ")}</h2>
          <span class="note">at {time.toFixed(1)} s</span>
          <button type="button" onClick={() => onSelect(undefined)}>
            Close
          </button>
        </div>
        {typeof selection === "number" ? (
          <NodeFacts {...props} node={selection} moment={moment} />
        ) : (
          <LinkFacts {...props} pair={selection} moment={moment} />
        )}
      </section>
    );
  }, [time, selection, topology, readers, session.live?.act, session.live?.openTerminal]);
}

function linkText(link: Link | undefined, from: number, isCut: boolean, isObserved: boolean): string {
  if (!link) return isCut ? "cut" : isObserved ? "not cut" : "none";
  const way = !link.oneWay ? "up" : link.a === from ? "out only" : "in only";
  const faults = [link.loss > 0 && `${percent(link.loss)} loss`, link.delay > 0 && milliseconds(1000 * link.delay)];
  return [way, ...faults].filter(Boolean).join(", ");
}

function LinkFacts({ session, topology, pair, moment }: PanelProps & { pair: Pair; moment: Moment }): JSX.Element {
  const [a, b] = pair;
  const link = topology.linksOf([a], moment)?.find((one) => one.a === b || one.b === b);
  const isCut = moment.cuts.has(topology.keyOf(a, b));
  const metres = distance(moment.positions[a] as Position, moment.positions[b] as Position);
  return (
    <Card title="Link" tools={<CutButton session={session} pair={pair} isCut={isCut} />}>
      <Facts
        rows={[
          ["State", linkText(link, a, isCut, topology.scene.isObserved)],
          ["Length", topology.scene.isToScale && `${metres.toFixed(0)} m`],
        ]}
      />
    </Card>
  );
}

function NodeFacts(props: PanelProps & { node: number; moment: Moment }): JSX.Element {
  const { session, topology, readers, node, moment, onSelect } = props;
  const { nodes, isToScale, sample } = topology.scene;
  const name = (other: unknown): string => nodes[Number(other)]?.name ?? "?";
  const jump = (other: number): JSX.Element => (
    <button type="button" class="link" onClick={() => onSelect(other)}>
      {name(other)}
    </button>
  );
  const known = Math.min(moment.time, session.run.figures.duration);
  const isOn = moment.on[node];
  const rowsOf = (kind: SampleKind): Row[] => (isOn ? [...readers[kind].rowsAt(node, known).values()] : []);
  const lacking = (kind: SampleKind, otherwise: string): string => {
    if (sample === 0) return "This run took no samples: see telemetry.sample in the scenario.";
    return readers[kind].has(node) ? otherwise : "Left out of this page, to keep it small.";
  };
  const sampled = (kind: SampleKind): string => `Sampled every ${seconds(readers[kind].resolution)}.`;
  const position = moment.positions[node] as Position;
  const routeColumns: Column<Row>[] = [
    { head: "To", value: ([to]) => name(to), show: ([to]) => jump(Number(to)) },
    { head: "Next hop", value: ([, , ...next]) => next.map(name).join(", ") },
    // A daemon does not tell its hops.
    numbers("Hops", ([, hops]) => Number(hops) || null, String),
  ];
  const named = (text: string): string =>
    text.replaceAll(
      /\b198\.18\.(\d+)\.(\d+)\b/g,
      (address, high, low) => nodes[256 * high + Number(low) - 1]?.name ?? address,
    );
  const stateColumns: Column<Row>[] = [
    { head: "Key", value: ([key]) => named(String(key)) },
    { head: "Value", numeric: true, value: ([, value = null]) => named(valueText(value)) },
  ];
  const place = `${position[0].toFixed(0)}, ${position[1].toFixed(0)}${position[2] ? `, ${position[2].toFixed(0)}` : ""} m`;
  return (
    <>
      <p class="node-line">
        <Marked tone={isOn ? "good" : "bad"}>{isOn ? "up" : nodes[node]?.transient ? "absent" : "down"}</Marked>
        <span>{nodes[node]?.protocol}</span>
        <span>{formatAddress(addressOf(node))}</span>
        {isToScale && <span>{place}</span>}
      </p>
      <NodeActions key={node} session={session} node={node} position={position} isOn={isOn === true} />
      <Neighbours {...props} jump={jump} />
      <Table
        title="Routes"
        note={sampled("routes")}
        empty={lacking("routes", "None.")}
        columns={routeColumns}
        rows={rowsOf("routes").sort((a, b) => Number(a[0]) - Number(b[0]))}
      />
      <Table
        title="Protocol state"
        note={sampled("state")}
        empty={lacking("state", "None.")}
        columns={stateColumns}
        rows={rowsOf("state")}
      />
    </>
  );
}

function Neighbours(
  props: PanelProps & { node: number; moment: Moment; jump(node: number): JSX.Element },
): JSX.Element {
  const { session, topology, readers, node, moment, jump } = props;
  const { nodes, isToScale, isObserved } = topology.scene;
  const linked = new Map(topology.linksOf([node], moment)?.map((link) => [link.a === node ? link.b : link.a, link]));
  const sample = readers.heard.recentAt(node, Math.min(moment.time, session.run.figures.duration));
  const heard = new Map(sample?.[1].map((row) => [Number(row[0]), row]));
  const cut = [...moment.cuts.values()].flatMap(([a, b]) => (a === node ? b : b === node ? a : []));
  const others = [...new Set([...linked.keys(), ...cut, ...heard.keys()])].filter((other) => nodes[other]);
  const metres = (other: number): number =>
    distance(moment.positions[node] as Position, moment.positions[other] as Position);
  const signal = (other: number): number | null => (heard.get(other)?.[2] as number | null | undefined) ?? null;
  const columns: (Column<number> | false)[] = [
    { head: "Node", value: (other) => nodes[other]?.name ?? null, show: jump },
    (!isObserved || cut.length > 0) && {
      head: "Link",
      value: (other) => linkText(linked.get(other), node, cut.includes(other), isObserved),
    },
    isToScale && numbers("Distance", metres, (value) => `${value.toFixed(0)} m`, "m"),
    others.some((other) => signal(other) !== null)
      ? numbers("Heard", signal, (value) => `${value.toFixed(0)} dBm`, "dBm")
      : numbers("Frames heard", (other: number) => (heard.get(other)?.[1] as number | undefined) ?? null, String),
    session.live?.act !== undefined && {
      head: "",
      only: "page",
      numeric: true,
      value: () => null,
      show: (other) => <CutButton session={session} pair={[node, other]} isCut={cut.includes(other)} />,
    },
  ];
  return (
    <Table
      title="Neighbours"
      note={heard.size > 0 && sample && `Heard in the ${seconds(topology.scene.sample)} up to ${seconds(sample[0])}.`}
      columns={columns.filter((one) => one !== false)}
      rows={others.sort((a, b) => a - b)}
    />
  );
}
