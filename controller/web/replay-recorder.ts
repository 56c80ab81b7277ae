import type { TelemetryEvent } from "../../agent/core/events.ts";
import { messageOf } from "../base/errors.ts";
import type { PacketRecord } from "../results/ledger/ledger.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import { type Journey, type Replay, type Row, SAMPLE_KINDS, type Sample, type SampleKind } from "./data.ts";
import { FieldLog } from "./field-log.ts";
import { JourneyLog } from "./journey-log.ts";
import { SampleLog } from "./sample-log.ts";

/** Bytes of JSON. They leave room in 10 MB for the scene, the figures and the page itself. */
const BUDGETS = { journeys: 1.7e6, routes: 1.5e6, state: 1e6, heard: 1.3e6 } as const;

/** Packing trades time for memory and changes nothing that is kept. A short simulation is over before the first. */
const PACK_INTERVAL_MS = 5000;

const NAMES: Record<SampleKind, string> = { routes: "Routes", state: "Protocol state", heard: "Neighbours heard" };

/** Told of all that is kept, as it comes. */
export interface ReplayListener {
  sample(kind: SampleKind, node: number, sample: Sample): void;
  journey(journey: Journey): void;
}

/** Keeps what the map replays, in bounded memory however long the run. It watches a run, so it never throws. */
export class ReplayRecorder {
  readonly field: FieldLog;
  private readonly journeys: JourneyLog;
  private readonly logs: Record<SampleKind, SampleLog>;
  private readonly listener: ReplayListener | undefined;
  private fault: string | undefined;
  private packedAt = Date.now();

  /** `share` is of a whole report's budget. */
  constructor(
    plan: Pick<Plan, "duration" | "sample"> & { readonly nodes: { readonly length: number } },
    { share = 1, listener }: { share?: number; listener?: ReplayListener } = {},
  ) {
    const logOf = (kind: SampleKind): SampleLog => new SampleLog(plan.nodes.length, plan, share * BUDGETS[kind]);
    this.logs = { routes: logOf("routes"), state: logOf("state"), heard: logOf("heard") };
    this.journeys = new JourneyLog(share * BUDGETS.journeys);
    this.field = new FieldLog(plan.nodes.length);
    this.listener = listener;
  }

  readonly onEvent = (event: TelemetryEvent): void => {
    try {
      if (event.type === "routes") {
        const { set, removed } = event;
        this.add("routes", event, removed.length === 0 ? set : [...set, ...removed.map((key): Row => [key])]);
      } else if (event.type === "state") {
        const rows = Object.entries(event.values).map((row): Row => (row[1] === null ? [row[0]] : row));
        this.add("state", event, rows);
      } else if (event.type === "heard") {
        this.add("heard", event, event.neighbours, true);
      } else if (event.type === "radio" || event.type === "position") {
        this.field.add(event);
      } else if (event.type === "down") {
        for (const kind of SAMPLE_KINDS) this.add(kind, event, [], true);
      }
    } catch (error) {
      this.fault ??= `Some samples could not be read, and are left out (${messageOf(error)}).`;
    }
  };

  readonly onPacket = (record: PacketRecord): void => {
    const journey = this.journeys.add(record);
    if (journey) this.listener?.journey(journey);
    this.packIfDue();
  };

  replay(): Replay {
    const { routes, state, heard } = this.logs;
    const samples = { routes: routes.samples(), state: state.samples(), heard: heard.samples() };
    return { ...samples, journeys: this.journeys.journeys(), ...this.thinning() };
  }

  thinning(): Pick<Replay, "strides" | "omissions"> {
    const strides = this.journeys.strides();
    const ofPackets = (["delivered", "lost"] as const).flatMap((kind) => {
      const all = Object.values(strides[kind]);
      const most = all.reduce((greatest, stride) => Math.max(greatest, stride), 1);
      const flows = all.length === 1 ? "one flow" : `${all.length} flows`;
      return most > 1 ? `The map shows as few as 1 in ${most} of the ${kind} packets of ${flows}.` : [];
    });
    const ofSamples = SAMPLE_KINDS.flatMap((kind) => {
      const { isEmpty, window, stride } = this.logs[kind].thinning();
      if (isEmpty) return `${NAMES[kind]}: too large to keep.`;
      const limits = [window > 0 && `once in ${window} s`, stride > 1 && `for 1 node in ${stride}`].filter(Boolean);
      return limits.length > 0 ? `${NAMES[kind]}: kept ${limits.join(", ")}.` : [];
    });
    return { strides, omissions: [...ofPackets, ...ofSamples, ...(this.fault ? [this.fault] : [])] };
  }

  private add(kind: SampleKind, { t, node }: TelemetryEvent, rows: readonly Row[], whole = false): void {
    const at = Math.ceil(t * 1000) / 1000;
    const sample: Sample = whole ? [at, rows, 1] : [at, rows];
    if (this.logs[kind].add(node, sample)) this.listener?.sample(kind, node, sample);
    this.packIfDue();
  }

  private packIfDue(): void {
    if (Math.abs(Date.now() - this.packedAt) < PACK_INTERVAL_MS) return;
    this.packedAt = Date.now();
    for (const log of [this.journeys, ...Object.values(this.logs)]) log.pack();
  }
}
