import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { dirname } from "node:path";
import type { AgentConfig, NodeConfig } from "../../../agent/config.ts";
import { SESSION_VARIABLE } from "../../../agent/container/layout.ts";
import type { Timebase } from "../../../agent/monotonic.ts";
import { DEVICE_FILES } from "../../../agent/supervisor/folder.ts";
import { Kind, readMessages, sendMessage } from "../../../agent/supervisor/tunnel-messages.ts";
import type { Batch, Instruction } from "../../../agent/telemetry/messages.ts";
import { HostError } from "../../base/errors.ts";
import { hostsFile } from "../hosts/hosts-file.ts";
import { surroundingsOf, withVariables } from "../hosts/surroundings.ts";
import type { Ending, Note, RemoteEvidence } from "../lifecycle/evidence.ts";
import { thisProcess } from "../lifecycle/registry.ts";
import type { NodeHost, Reach, Session, SessionUser, Site, TerminalSize } from "../parts.ts";
import type { TelemetryCollector } from "../telemetry/collector.ts";
import type { Inbox } from "../telemetry/inbox.ts";
import { DeviceClock } from "./clock.ts";
import { onEach, type ReadyDevice, script } from "./device.ts";
import { DeviceSession, type SessionContext } from "./device-session.ts";
import { collectionNotes, Journal, wallLead } from "./journal.ts";
import { Restamper, upTo } from "./restamper.ts";
import type { Testbed } from "./testbed-file.ts";

/** The real devices of a live run, as one host. */
export class Fleet implements NodeHost, Reach {
  readonly reach: Reach = this;
  readonly sessions: readonly DeviceSession[];
  private readonly journal: Journal;
  private readonly notes: Note[] = [];
  private readonly restampers = new Map<number, Restamper>();
  private readonly entries = new Map<number, readonly string[]>();
  private medium: Socket | undefined;
  private end = Number.POSITIVE_INFINITY;
  private releasing = false;
  /** What a device gives once the results are written reaches only the journal, which must then stay for `collect`. */
  private resultsLackSome = false;

  /** `ready` has the devices by node. The fleet logs out of them when the run is released. */
  constructor(
    private readonly site: Site,
    private readonly collector: TelemetryCollector,
    private readonly testbed: Testbed,
    ready: ReadonlyMap<number, ReadyDevice>,
  ) {
    this.journal = new Journal(dirname(site.logs));
    const context: SessionContext = {
      journal: this.journal,
      logs: site.logs,
      log: site.log,
      wallLead: wallLead(),
      nameOf: (node) => site.plan.nodes[node]?.name ?? "",
      note: (kind, text, node) => this.note({ type: "note", kind, text }, node),
      ready: (node) => collector.ready.add(node),
      absent: (node) => this.absent(node),
      frame: (node, frame) => this.medium && sendMessage(this.medium, Kind.frame, node, frame),
    };
    this.sessions = [...ready].map(([node, device]) => {
      const folder = `${device.runs}/${site.id}-${node}`;
      return new DeviceSession(node, device, folder, new DeviceClock(), collector.inboxes[node] as Inbox, context);
    });
    const devices = this.sessions.map(({ node, folder, agent }) => ({ node, folder: folder.path, relay: !agent }));
    const controller = thisProcess();
    this.journal.add({ type: "trial", testbed: testbed.file, controller, wallLead: context.wallLead, devices });
    collector.routeThrough({
      carries: (node) => ready.has(node),
      tell: (node, instruction) => this.tell(node, instruction),
      pass: (node, batch) => this.pass(node, batch),
    });
    site.defer(() => this.release());
  }

  get lead(): number {
    return Math.max(...this.sessions.map(({ lead }) => lead));
  }

  get patience(): number {
    return this.testbed.patience;
  }

  get outOfReach(): number[] {
    return this.sessions.filter(({ closed, isInReach }) => !closed && !isInReach).map(({ node }) => node);
  }

  get closing(): number {
    return this.sessions.filter(({ closed, isInReach }) => !closed && isInReach).length;
  }

  /** Gives each device a supervisor. From then on, whatever is changed on it can be restored. */
  async prepare(): Promise<void> {
    const hosts = hostsFile(this.site.plan);
    await onEach(this.sessions, async (session) => {
      await session.folder.startSupervisor(this.patience);
      await session.attend();
      this.entries.set(
        session.node,
        await session.folder.enter(hosts, !!this.site.plan.nodes[session.node]?.routing.daemon),
      );
    });
  }

  /** Carries the devices' frames to and from an emulated medium that serves this socket. */
  async joinMedium(path: string): Promise<void> {
    const medium = connect(path);
    this.site.defer(() => void medium.destroy());
    await once(medium, "connect");
    const byNode = new Map(this.sessions.map((session) => [session.node, session]));
    readMessages(medium, (_kind, node, frame) => byNode.get(node)?.sendFrame(frame));
    this.medium = medium.on("error", () => {});
  }

  async launch(agent: Omit<AgentConfig, "nodes">, configs: readonly NodeConfig[]): Promise<void> {
    await onEach(this.sessions, (session) => {
      const config = configs.find(({ plan }) => plan.index === session.node) as NodeConfig;
      const { node } = session;
      const folder = `${session.folder.path}/${DEVICE_FILES.node}`;
      const { env, files } = surroundingsOf(this.site.plan, node, folder, config.link.interface);
      const enter = [...(this.entries.get(node) ?? []), ...withVariables(env)];
      this.entries.set(node, enter);
      const programs = { ...config.programs, folder, files };
      return session.launch({ ...agent, nodes: [{ ...config, enter, programs, volatile: session.folder.volatile }] });
    });
  }

  open(
    node: number,
    command: readonly string[],
    terminal: TerminalSize | undefined,
    user: SessionUser,
  ): Promise<Session> {
    const { device, folder } = this.sessions.find((session) => session.node === node) as DeviceSession;
    if (!device.open) throw new HostError(`${device.spec.name} has only a console, which the run is using`);
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is the shell's
    const program = command.length > 0 ? command : script('exec "${SHELL:-sh}"');
    return device.open(
      [...folder.withinRun, `${SESSION_VARIABLE}=1`, ...(this.entries.get(node) ?? []), ...program],
      terminal,
      user,
    );
  }

  /** For the summary, be it written by this run or by `collect`. */
  warn(text: string): void {
    this.note({ type: "note", kind: "warning", text }, -1);
  }

  /** `ending` is kept for `collect`, in case a device is still out of reach. */
  conclude(ending: Ending): RemoteEvidence {
    this.journal.add({ type: "ending", ...ending });
    const clocks = this.sessions.flatMap(({ node, spec }) => {
      const report = this.restampers.get(node)?.report;
      return report ? [{ name: spec.name, ...report }] : [];
    });
    this.site.log.info({ clocks }, "the devices' clocks");
    const owing = this.sessions.filter(({ node, closed }) => !closed && !this.collector.inboxes[node]?.complete);
    this.resultsLackSome = owing.length > 0;
    const away = this.sessions.filter((session) => owing.includes(session) || this.outOfReach.includes(session.node));
    const names = away.map(({ spec }) => spec.name);
    return { clocks, notes: [...this.notes, ...collectionNotes(names, dirname(this.site.logs))] };
  }

  private tell(node: number | "all", instruction: Instruction): void {
    if (node === "all" && instruction.type === "start") this.start(instruction);
    if (instruction.type === "stop") {
      this.journal.add(instruction);
      this.end = instruction.at;
    }
    for (const session of this.sessions) if (node === "all" || node === session.node) session.tell(instruction);
  }

  private start({ epoch, speed }: Timebase): void {
    this.journal.add({ type: "start", epoch, speed });
    for (const { node, clock, agent } of this.sessions)
      this.restampers.set(node, new Restamper(clock, { epoch, speed }, !agent));
  }

  private pass(node: number, batch: Batch): Batch {
    this.journal.add({ type: "batch", node, batch });
    return this.restampers.get(node)?.restamp(upTo(this.end, batch)) ?? batch;
  }

  /** On the air a device needs no controller. In an emulated medium it has then lost frames that were not to be lost. */
  private absent(node: number): void {
    if (!this.medium || this.restampers.size === 0 || this.collector.inboxes[node]?.complete) return;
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
      await onEach(this.sessions, (session) => session.leave({ ending: true }));
    } finally {
      const isSpent = !this.resultsLackSome && this.sessions.every(({ closed }) => closed);
      if (isSpent && this.journal.isWhole) this.journal.remove();
    }
  }
}
