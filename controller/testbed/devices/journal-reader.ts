import type { Emit } from "../../../agent/core/events.ts";
import type { Timebase } from "../../../agent/monotonic.ts";
import { noStalls } from "../../../agent/telemetry/lateness.ts";
import { InputError } from "../../base/errors.ts";
import type { RunWriter } from "../../results/store/run-writer.ts";
import type { MediumKind, Plan } from "../../scenario/plan/plan.ts";
import type { Ending, Evidence, Note } from "../lifecycle/evidence.ts";
import { airReport } from "../media/air/medium.ts";
import { gather } from "../telemetry/gather.ts";
import { Inbox, watermarkOf } from "../telemetry/inbox.ts";
import { DeviceClock } from "./clock.ts";
import { collectionNotes, JOURNAL, type Journal, type Trial } from "./journal.ts";
import { Restamper, upTo } from "./restamper.ts";

/** What a journal says of its run. The batches themselves stay on the disk until they are replayed. */
export class JournalReader {
  readonly trial: Trial;
  /** The devices that have been restored and have nothing more to give. */
  readonly closed = new Set<number>();
  /** How far each node's telemetry has come. */
  readonly progress: readonly Inbox[];
  start: Timebase | undefined;
  stop: number | undefined;
  ending: Ending | undefined;
  private readonly notes: Note[] = [];
  private readonly clocks = new Map<number, DeviceClock>();

  constructor(
    private readonly journal: Journal,
    private readonly plan: Plan,
  ) {
    this.progress = plan.nodes.map(() => new Inbox(() => {}));
    let trial: Trial | undefined;
    for (const record of journal.records()) {
      if (record.type === "trial") trial = record;
      else if (record.type === "start") this.start = record;
      else if (record.type === "stop") this.stop = record.at;
      else if (record.type === "ending") this.ending = record;
      else if (record.type === "note") this.notes.push(record);
      else if (record.type === "closed") this.closed.add(record.node);
      else if (record.type === "clock") this.clockOf(record.node).add(record);
      else this.progress[record.node]?.add(record.batch);
    }
    if (!trial) throw new InputError(`${JOURNAL} has lost its first line, which says where the devices are`);
    this.trial = trial;
  }

  clockOf(node: number): DeviceClock {
    const clock = this.clocks.get(node) ?? new DeviceClock();
    this.clocks.set(node, clock);
    return clock;
  }

  /** Gives the writer every event in experiment time, as the live run would have. `folder` is for messages. */
  replay(start: Timebase, writer: RunWriter, medium: MediumKind, folder: string): Evidence {
    const ending = this.endingOn(medium);
    const record: Emit = (event) => writer.add(event);
    const isRelay = (node: number): boolean => this.trial.devices.some((one) => one.node === node && one.relay);
    const restampers = new Map(
      [...this.clocks].map(([node, clock]) => [node, new Restamper(clock, start, isRelay(node))]),
    );
    const inboxes = this.plan.nodes.map(
      (_, node) =>
        new Inbox(record, (batch) => {
          const within = upTo(ending.duration, batch);
          return restampers.get(node)?.restamp(within) ?? within;
        }),
    );
    for (const entry of this.journal.records()) {
      if (entry.type !== "batch") continue;
      inboxes[entry.node]?.add(entry.batch);
      writer.settle(watermarkOf(inboxes));
    }
    const nameOf = (node: number): string => this.plan.nodes[node]?.name ?? "";
    const clocks = [...restampers].map(([node, { report }]) => ({ name: nameOf(node), ...report }));
    const away = this.trial.devices.flatMap(({ node }) => (this.closed.has(node) ? [] : nameOf(node)));
    const remote = [{ clocks, notes: [...this.notes, ...collectionNotes(away, folder)] }];
    return { ...gather(inboxes, ending, writer, record), speed: start.speed, remote };
  }

  /** The run lasted until the first node stopped for good, unless that node is a device that died or is still away. */
  private endingOn(medium: MediumKind): Ending {
    const isDevice = (node: number): boolean => this.trial.devices.some((device) => device.node === node);
    const ends = this.progress.flatMap(({ complete, until }, node) =>
      complete || (!this.ending && !isDevice(node)) ? until : [],
    );
    const duration = Math.min(this.ending?.duration ?? this.stop ?? this.plan.duration, ...ends);
    const died = this.notes.flatMap(({ kind, text }) => (kind === "death" ? text : []));
    if (this.ending) return { ...this.ending, duration, deaths: [...new Set([...this.ending.deaths, ...died])] };
    const controller = noStalls();
    if (medium !== "air") {
      const deaths = [`the emulated medium ended with the controller, at about ${duration.toFixed(1)} s`, ...died];
      return { duration, medium: undefined, controller, deaths };
    }
    return { duration, medium: airReport(), controller, deaths: died };
  }
}
