import type { Logger } from "pino";
import type { Emit } from "../../core/events.ts";
import type { NodePlan } from "../../core/node.ts";
import type { Mac } from "../link/frames.ts";
import type { RealTime } from "../sys/real-time.ts";
import type { AirConfig, MaskSchedule } from "./air-config.ts";
import { type Fix, watchPosition } from "./gps.ts";
import { Mask } from "./mask.ts";
import { MaskFilter } from "./mask-filter.ts";
import type { Forwarder } from "./mask-rules.ts";
import { Signals } from "./signal.ts";

/** Seconds between counts of broadcasts. */
const COUNT_INTERVAL = 1;

export interface AirParts {
  readonly device: string;
  readonly plan: NodePlan;
  readonly time: RealTime;
  readonly emit: Emit;
  readonly log: Logger;
}

/** What a node on the air has, whether the agent or the kernel forwards: its peers, its mask, signals and positions. */
export class AirInterface {
  /** The other nodes, by their MAC addresses. */
  readonly peers: ReadonlyMap<Mac, number>;
  readonly filter: MaskFilter;
  readonly signals: Signals | undefined;
  mask: Mask;
  /** Frames broadcast since they were last reported. */
  broadcasts = 0;
  private readonly node: number;
  private readonly time: RealTime;
  private readonly stops: (() => void)[] = [];

  constructor(
    readonly config: AirConfig,
    private readonly parts: AirParts,
    forwarder: Forwarder,
  ) {
    const { device, plan, time, emit } = parts;
    const { radio } = config;
    const node = plan.index;
    this.node = node;
    this.time = time;
    this.peers = new Map(config.macs.flatMap((mac, peer) => (peer === node ? [] : [[mac, peer]])));
    this.mask = new Mask(node, config.mask);
    this.filter = new MaskFilter(config, device, node, this.mask, time, forwarder);
    this.signals = radio.kind === "wifi" && !radio.sharedSignal ? new Signals(device) : undefined;
    time.clock.at(0, () => emit({ type: "radio", t: 0, node, ...radio }));
    if (radio.topology !== "scenario") this.countBroadcasts(COUNT_INTERVAL);
    this.recordPositions();
  }

  /** Takes a schedule that a change by hand has altered from `due` on. */
  remask(schedule: MaskSchedule, due: number): void {
    this.mask = new Mask(this.node, schedule);
    this.filter.replace(this.mask, due);
  }

  close(): void {
    for (const stop of this.stops) stop();
    this.filter.close();
    this.signals?.close();
  }

  /** A neighbour that hears none of them is known to be out of reach, and not merely unaddressed. */
  private countBroadcasts(at: number): void {
    this.time.clock.at(at, () => {
      if (this.broadcasts > 0) this.parts.emit({ type: "broadcasts", t: at, node: this.node, frames: this.broadcasts });
      this.broadcasts = 0;
      this.countBroadcasts(at + COUNT_INTERVAL);
    });
  }

  private recordPositions(): void {
    const { time, node, config } = this;
    const { emit, log } = this.parts;
    if (!config.gps) return;
    const record = ({ latitude, longitude }: Fix): void =>
      emit({ type: "position", t: time.clock.now(), node, latitude, longitude });
    let before = config.gps.kind === "fixed" ? config.gps : (undefined as Fix | undefined);
    time.clock.at(0, () => before && record(before));
    if (config.gps.kind === "fixed") return;
    const take = (fix: Fix): void => {
      if (time.elapsed() < 0) before = fix;
      else time.act(() => record(fix));
    };
    this.stops.push(watchPosition(config.gps, take, (error) => log.warn({ error }, "no position")));
  }
}
