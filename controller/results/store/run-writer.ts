import { join } from "node:path";
import type { FrameEvent, OutputEvent, TelemetryEvent } from "../../../agent/core/events.ts";
import type { Plan, PlannedEvent } from "../../scenario/plan/plan.ts";
import { flowPathShares } from "../../scenario/plan/reach.ts";
import { endingAt } from "../../scenario/plan/timeline.ts";
import { resolvedScenario } from "../../scenario/resolved.ts";
import { type Comparison, compareWithTwins, type Twins } from "../compare/comparison.ts";
import { logLine, ProtocolWarnings } from "../debug/protocol-log.ts";
import { type Figures, VALID, type Validity } from "../figures.ts";
import { Collector } from "../ledger/collector.ts";
import type { PacketRecord } from "../ledger/ledger.ts";
import { nameOf } from "../ledger/outline.ts";
import { FORMAT, type Outcome, type Setting, type Summary, summarize, type Unwritten } from "../summary.ts";
import { CAPTURE_HEADER, captureName, captureRecord } from "./capture.ts";
import { writeEvent } from "./event-log.ts";
import { FILES, FolderFiles, fileName, type GrowingFile } from "./folder-files.ts";
import { PACKET_HEADER, packetRows } from "./packet-table.ts";
import { packageVersion } from "./release.ts";

/** run.json. */
export interface RunInfo extends Setting {
  readonly format: number;
  /** The release of meshbed that made the run. */
  readonly version: string;
  readonly startedAt: string;
  readonly host: { readonly platform: string; readonly arch: string; readonly node: string };
  /** Where events are known to be missing. A null `until` is the end of the run. */
  readonly telemetryGaps: readonly { readonly node: number; readonly from: number; readonly until: number | null }[];
  /** Absent while the run goes on, and if it was killed. `lengths` are bytes, of the files that `openRun` does not parse. */
  readonly finished?: Outcome & {
    readonly end: number;
    readonly lengths: Readonly<Record<string, number>>;
    readonly unwritten: readonly Unwritten[];
  };
}

export interface Ending extends Partial<Omit<Outcome, "validity">> {
  /** A function is given the final figures, for what only they show, such as packets that the host lost. */
  readonly validity?: Validity | ((figures: Figures) => Validity);
}

interface Finished {
  readonly figures: Figures;
  readonly outcome: Outcome;
  readonly pathShares: readonly (number | null)[];
}

/** Milliseconds of wall time for which records may wait in memory while `settle` is being called. */
const FLUSH_INTERVAL_MS = 250;
/** A steered run's plan grows, so it is written again only after this many times as long as the last writing took. */
const PLAN_REST = 50;

/** Writes a run folder as the run goes. Only the constructor throws for a failure to write. */
export class RunWriter {
  /** The folder for the logs of the controller and the nodes. */
  readonly logs: string;
  readonly collector: Collector;
  private readonly files: FolderFiles;
  private readonly events: GrowingFile;
  private readonly captures = new Map<number, GrowingFile>();
  private readonly outputs = new Map<string, GrowingFile>();
  private readonly protocolWarnings: ProtocolWarnings;
  private protocolLog: GrowingFile | undefined;
  private info: RunInfo;
  private merged: Plan;
  /** Recorded, and not yet in `merged`. */
  private recent: PlannedEvent[] = [];
  private planDueAt = 0;
  private planIsStale = true;
  private flushedAt = 0;
  private finished: Finished | undefined;

  constructor(
    readonly folder: string,
    plan: Plan,
    { on, medium, clock, notices }: Setting,
    watch?: (record: PacketRecord) => void,
  ) {
    const host = { platform: process.platform, arch: process.arch, node: process.version };
    const startedAt = new Date().toISOString();
    const setting = { on, medium, clock, notices };
    this.info = { format: FORMAT, version: packageVersion(), ...setting, startedAt, host, telemetryGaps: [] };
    this.merged = plan;
    this.protocolWarnings = new ProtocolWarnings(plan);
    this.files = new FolderFiles(folder, { name: FILES.run, text: pretty(this.info) });
    this.logs = join(folder, FILES.logs);
    this.reserve();
    this.events = this.files.grow(FILES.events);
    const packets = this.files.grow(FILES.packets, PACKET_HEADER);
    const writeRow = packetRows(plan);
    const onPacket = (record: PacketRecord): void => {
      writeRow(packets.pending, record);
      packets.endRecord(record.sent);
      watch?.(record);
    };
    this.collector = new Collector(plan, { notices, onPacket });
    this.flush();
  }

  /** The plan, with the events that were recorded during the run. */
  get plan(): Plan {
    return this.current;
  }

  /** What the run measured, once it has finished. */
  get results(): { readonly figures: Figures; readonly outcome: Outcome } | undefined {
    return this.finished;
  }

  /** After `finish`: the plan up to the end that the run had, which a command may have brought forward. */
  get planAsRun(): Plan {
    return endingAt(this.current, this.finished?.figures.duration ?? this.current.duration);
  }

  /** Events that come after `finish` are ignored. */
  add(event: TelemetryEvent): void {
    if (this.finished) return;
    if (event.type === "frame") {
      this.captureOf(event)?.append(captureRecord(event), event.t);
      return;
    }
    if (event.type === "output") {
      this.outputOf(event).append(event.text, event.t);
      return;
    }
    if (event.type === "log") {
      this.protocolWarnings.add(event);
      this.protocolLog ??= this.files.grow(`${FILES.logs}/protocol.log`);
      this.protocolLog.append(logLine(this.plan, event), event.t);
      return;
    }
    writeEvent(this.events.pending, event);
    this.events.endRecord(event.t);
    this.collector.add(event);
  }

  /** Every event from before this time has been added. Call it regularly, even if the time has not moved. */
  settle(watermark: number): void {
    if (this.finished) return;
    this.collector.settle(watermark);
    if (performance.now() - this.flushedAt >= FLUSH_INTERVAL_MS) this.flush();
  }

  /** Some of the node's events between these times will never come. */
  telemetryLost(node: number, from = 0, until = Number.POSITIVE_INFINITY): void {
    this.collector.telemetryLost(node, from, until);
    const gap = { node, from, until: Number.isFinite(until) ? until : null };
    this.info = { ...this.info, telemetryGaps: [...this.info.telemetryGaps, gap] };
    this.files.write(FILES.run, pretty(this.info));
  }

  /** Makes something that was done by hand during the run a part of its plan. */
  record(event: PlannedEvent): void {
    this.recent.push(event);
    this.planIsStale = true;
  }

  finish(
    end: number,
    { validity = VALID, warnings = [], cutShort = false, lateness }: Ending = {},
  ): { summary: Summary; figures: Figures } {
    if (this.finished) throw new Error("the run has already finished");
    const figures = this.collector.finish(end);
    const outcome = {
      validity: typeof validity === "function" ? validity(figures) : validity,
      warnings: [...this.protocolWarnings.sentences, ...warnings],
      cutShort,
      ...(lateness && { lateness }),
    };
    this.planDueAt = 0;
    this.flush();
    this.files.write(FILES.figures, compact(figures));
    this.finished = { figures, outcome, pathShares: pathSharesUntil(this.current, end) };
    return { summary: this.conclude(this.finished), figures };
  }

  /** After `finish`: compares the run with its twins, if it has any, and stores them, the comparison and the new summary. */
  addTwins(twins: Twins | undefined, warnings: readonly string[] = []): { summary: Summary; comparison?: Comparison } {
    if (!this.finished) throw new Error("a run must finish before it is compared with its twins");
    const { figures, outcome: before } = this.finished;
    const outcome = { ...before, warnings: [...before.warnings, ...warnings] };
    this.finished = { ...this.finished, outcome };
    this.reserve();
    if (!twins) return { summary: this.conclude(this.finished) };
    const comparison = compareWithTwins(figures, twins, { ...outcome, clock: this.info.clock });
    this.files.write(FILES.comparison, pretty(comparison));
    this.files.write(FILES.twins, compact(twins.runs));
    return { summary: this.conclude(this.finished, comparison), comparison };
  }

  private get current(): Plan {
    if (this.recent.length === 0) return this.merged;
    this.merged = { ...this.merged, events: [...this.merged.events, ...this.recent].sort((a, b) => a.at - b.at) };
    this.recent = [];
    return this.merged;
  }

  private flush(): void {
    const began = performance.now();
    if (this.planIsStale && began >= this.planDueAt) {
      this.files.write(FILES.plan, compact(this.current));
      for (const [name, text] of Object.entries(resolvedScenario(this.current))) this.files.write(name, text);
      this.planIsStale = false;
      this.planDueAt = began + PLAN_REST * (performance.now() - began);
    }
    this.files.flush();
    this.flushedAt = performance.now();
  }

  /** Room for run.json and the summary. */
  private reserve(): void {
    const { flows, probes = [], nodes } = this.current;
    this.files.reserve(65_536 + 1024 * (flows.length + probes.length) + 512 * nodes.length);
  }

  private conclude({ figures, outcome, pathShares }: Finished, comparison?: Comparison): Summary {
    const { files, info } = this;
    const parts = { ...info, ...outcome, plan: this.current, figures, pathShares, comparison };
    const summary = (): Summary => summarize({ ...parts, unwritten: files.unwritten() });
    const finished = { end: figures.duration, ...outcome, lengths: files.lengths(), unwritten: files.unwritten() };
    files.release();
    files.write(FILES.run, pretty({ ...info, finished }));
    files.write(FILES.summary, pretty(summary()));
    // Made anew, since it may have to say that it could not be written itself.
    return summary();
  }

  private outputOf({ node, name }: OutputEvent): GrowingFile {
    const path = `${FILES.commands}/${fileName(nameOf(this.merged, node))}/${fileName(name)}.log`;
    const file = this.outputs.get(path) ?? this.files.grow(path);
    this.outputs.set(path, file);
    return file;
  }

  private captureOf({ node }: FrameEvent): GrowingFile | undefined {
    const name = this.merged.nodes[node]?.name;
    if (name !== undefined && !this.captures.has(node)) {
      this.captures.set(node, this.files.grow(`${FILES.captures}/${captureName(name)}`, CAPTURE_HEADER, "hex"));
    }
    return this.captures.get(node);
  }
}

/** Null for a flow that had not begun, and for all where there are too many links to list. */
function pathSharesUntil(plan: Plan, end: number): (number | null)[] {
  const flows = plan.flows.map((flow) => ({ ...flow, stop: Math.min(flow.stop, end) }));
  const begun = flows.filter(({ start, stop }) => start < stop);
  const shares =
    begun.length > 0 ? flowPathShares({ ...plan, duration: Math.min(end, plan.duration), flows: begun }) : [];
  let next = 0;
  return flows.map(({ start, stop }) => (start < stop ? (shares?.[next++] ?? null) : null));
}

function pretty(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

function compact(value: unknown): string {
  return `${JSON.stringify(value)}\n`;
}
