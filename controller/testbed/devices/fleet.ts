import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { dirname } from "node:path";
import type { AgentConfig, NodeConfig } from "../../../agent/config.ts";
import type { Timebase } from "../../../agent/monotonic.ts";
import { Kind, readParcels, sendParcel } from "../../../agent/supervisor/tunnel-messages.ts";
import type { Batch, Instruction } from "../../../agent/telemetry/messages.ts";
import { HostError } from "../../base/errors.ts";
import { hostsFile } from "../hosts/hosts-file.ts";
import { thisProcess } from "../lifecycle/registry.ts";
import type { DeviceEvidence, Ending } from "../lifecycle/validity.ts";
import type { Host, Session, SessionUser, Site, TerminalSize } from "../parts.ts";
import type { Mailroom } from "../telemetry/collector.ts";
import type { Inbox } from "../telemetry/inbox.ts";
import { DeviceClock } from "./clock.ts";
import { onEach, script } from "./device.ts";
import { type Base, Outpost } from "./device-session.ts";
import { Journal, type Note, wallLead } from "./journal.ts";
import type { Station } from "./ready-device.ts";
import { Restamper, upTo } from "./restamper.ts";
import type { Testbed } from "./testbed-file.ts";

/** The real devices of a live run, as one host. */
export class Fleet implements Host {
  readonly outposts: readonly Outpost[];
  private readonly journal: Journal;
  private readonly notes: Note[] = [];
  private readonly restampers = new Map<number, Restamper>();
  private readonly entries = new Map<number, readonly string[]>();
  private medium: Socket | undefined;
  private end = Number.POSITIVE_INFINITY;
  private releasing = false;
  /** What a device gives once the results are written reaches only the journal, which must then stay for `collect`. */
  private resultsLackSome = false;

  /** `stations` are by node. The fleet logs out of them when the run is released. */
  constructor(
    private readonly site: Site,
    private readonly mailroom: Mailroom,
    private readonly testbed: Testbed,
    stations: ReadonlyMap<number, Station>,
  ) {
    this.journal = new Journal(dirname(site.logs));
    const base: Base = {
      journal: this.journal,
      logs: site.logs,
      log: site.log,
      wallLead: wallLead(),
      note: (kind, text, node) => this.note({ type: "note", kind, text }, node),
      ready: (node) => mailroom.ready.add(node),
      absent: (node) => this.absent(node),
      frame: (node, frame) => this.medium && sendParcel(this.medium, Kind.frame, node, frame),
    };
    this.outposts = [...stations].map(([node, station]) => {
      const folder = `${station.runs}/${site.id}-${node}`;
      return new Outpost(node, station, folder, new DeviceClock(), mailroom.inboxes[node] as Inbox, base);
    });
    const devices = this.outposts.map(({ node, folder }) => ({ node, folder: folder.path }));
    const controller = thisProcess();
    this.journal.add({ type: "trial", testbed: testbed.file, controller, wallLead: base.wallLead, devices });
    mailroom.useCourier({
      carries: (node) => stations.has(node),
      tell: (node, instruction) => this.tell(node, instruction),
      pass: (node, batch) => this.pass(node, batch),
    });
    site.defer(() => this.release());
  }

  /** Wall-clock seconds within which an instruction should reach every device. */
  get lead(): number {
    return Math.max(...this.outposts.map(({ lead }) => lead));
  }

  get patience(): number {
    return this.testbed.patience;
  }

  get outOfReach(): Outpost[] {
    return this.outposts.filter(({ closed, isInReach }) => !closed && !isInReach);
  }

  /** How many devices can be reached, and are not yet put back. */
  get closing(): number {
    return this.outposts.filter(({ closed, isInReach }) => !closed && isInReach).length;
  }

  /** Gives each device a keeper. From then on, whatever is changed on it can be put back. */
  async prepare(): Promise<void> {
    const hosts = hostsFile(this.site.plan);
    await onEach(this.outposts, async (outpost) => {
      await outpost.folder.startKeeper(this.patience);
      await outpost.attend();
      this.entries.set(outpost.node, await outpost.folder.nameHosts(hosts));
    });
  }

  /** Carries the devices' frames to and from an emulated medium that serves this socket. */
  async joinMedium(path: string): Promise<void> {
    const medium = connect(path);
    this.site.defer(() => void medium.destroy());
    await once(medium, "connect");
    const byNode = new Map(this.outposts.map((outpost) => [outpost.node, outpost]));
    readParcels(medium, (_kind, node, frame) => byNode.get(node)?.sendFrame(frame));
    this.medium = medium.on("error", () => {});
  }

  async launch(agent: Omit<AgentConfig, "nodes">, configs: readonly NodeConfig[]): Promise<void> {
    await onEach(this.outposts, (outpost) => {
      const config = configs.find(({ plan }) => plan.index === outpost.node) as NodeConfig;
      return outpost.launch({ ...agent, nodes: [{ ...config, enter: this.entries.get(outpost.node) }] });
    });
  }

  open(
    node: number,
    command: readonly string[],
    terminal: TerminalSize | undefined,
    user: SessionUser,
  ): Promise<Session> {
    const { station, folder } = this.outposts.find((outpost) => outpost.node === node) as Outpost;
    if (!station.open) throw new HostError(`${station.spec.name} has only a console, which the run is using`);
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is the shell's
    const program = command.length > 0 ? command : script('exec "${SHELL:-sh}"');
    return station.open([...folder.withinRun, ...(this.entries.get(node) ?? []), ...program], terminal, user);
  }

  /** For the summary, be it written by this run or by `collect`. */
  warn(text: string): void {
    this.note({ type: "note", kind: "warning", text }, -1);
  }

  /** `ending` is kept for `collect`, in case a device is still out of reach. */
  conclude(ending: Ending): DeviceEvidence {
    this.journal.add({ type: "ending", ...ending });
    const clocks = this.outposts.flatMap(({ node, spec }) => {
      const report = this.restampers.get(node)?.report;
      return report ? [{ name: spec.name, ...report }] : [];
    });
    this.site.log.info({ clocks }, "the devices' clocks");
    const owing = this.outposts.filter(({ node, closed }) => !closed && !this.mailroom.inboxes[node]?.complete);
    this.resultsLackSome = owing.length > 0;
    const away = [...new Set([...owing, ...this.outOfReach])].map(({ spec }) => spec.name);
    return { clocks, notes: this.notes, away, folder: dirname(this.site.logs) };
  }

  private tell(node: number | "all", instruction: Instruction): void {
    if (node === "all" && instruction.type === "start") this.start(instruction);
    if (instruction.type === "stop") {
      this.journal.add(instruction);
      this.end = instruction.at;
    }
    for (const outpost of this.outposts) if (node === "all" || node === outpost.node) outpost.tell(instruction);
  }

  private start({ epoch, speed }: Timebase): void {
    this.journal.add({ type: "start", epoch, speed });
    for (const { node, clock } of this.outposts) this.restampers.set(node, new Restamper(clock, { epoch, speed }));
  }

  private pass(node: number, batch: Batch): Batch {
    this.journal.add({ type: "batch", node, batch });
    return this.restampers.get(node)?.restamp(upTo(this.end, batch)) ?? batch;
  }

  /** On the air a device needs no controller. In an emulated medium it has then lost frames that were not to be lost. */
  private absent(node: number): void {
    if (!this.medium || this.restampers.size === 0 || this.mailroom.inboxes[node]?.complete) return;
    const text = `${this.site.plan.nodes[node]?.name} lost its management link, and with it the emulated medium`;
    if (!this.notes.some((note) => note.text === text)) this.note({ type: "note", kind: "fault", text }, node);
  }

  private note(note: Note, node: number): void {
    if (this.releasing) {
      if (note.kind === "warning") this.site.log.warn(note.text);
      return;
    }
    this.journal.add(note);
    if (note.kind === "death") this.site.lost(note.text, [node]);
    else this.notes.push(note);
  }

  private async release(): Promise<void> {
    this.releasing = true;
    try {
      await onEach(this.outposts, (outpost) => outpost.leave({ ending: true }));
    } finally {
      const isSpent = !this.resultsLackSome && this.outposts.every(({ closed }) => closed);
      if (isSpent && this.journal.isWhole) this.journal.remove();
    }
  }
}
