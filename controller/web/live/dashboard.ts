import type { WebSocket } from "ws";
import type { TelemetryEvent } from "../../../agent/core/events.ts";
import { batchIntervalOf } from "../../../agent/telemetry/messages.ts";
import { InputError, messageOf } from "../../base/errors.ts";
import { packageVersion } from "../../results/store/release.ts";
import type { LiveMesh, Progress, RunOptions } from "../../run/options.ts";
import type { Plan, PlannedEvent } from "../../scenario/plan/plan.ts";
import type { Journey, Measured, RunData, RunHeading, Scene } from "../data.ts";
import { ReplayRecorder } from "../replay-recorder.ts";
import { builtPage } from "../report-file.ts";
import { headingOf, measuredOf } from "../run-data.ts";
import { historyAdded, sceneOf } from "../scene.ts";
import { Audience } from "./audience.ts";
import { FiguresSoFar } from "./figures-so-far.ts";
import { Gate } from "./gate.ts";
import type { LiveStatus, More, News, Request } from "./messages.ts";
import { parseRequest } from "./requests.ts";
import { endTerminal, joinTerminal } from "./terminal.ts";

const TICK_MS = 250;
/** The dashboard rests this many times as long as it has just worked, so that it never takes a core from the run. */
const REST = 9;
/** Seconds between updates of real devices' positions. */
const FIELD_INTERVAL = 2;
/** A client that knows no `history` follows events by whole scenes, which are sent at this rate at most. */
const SCENE_BYTES_PER_SECOND = 4000;
/** What was not sent in so long may be sent at once, so that a few actions are each answered with a scene. */
const SCENE_BURST_MS = 10_000;
const FAREWELL_MS = 1000;
const MAX_TERMINALS = 32;
/** A shell comment: the record, and a repeat, show when a person stepped in, and run nothing. */
const TERMINAL_MARK = "# a terminal was opened here; what was typed into it is not recorded";

export interface DashboardOptions extends Pick<RunOptions, "medium" | "speed"> {
  readonly on: string;
  readonly port?: number | undefined;
  /** Told if the dashboard breaks down. The run goes on without it. */
  onFault(error: unknown): void;
}

/** Serves the page for one run. It only watches, and passes on actions, which the run records. */
export class Dashboard {
  private readonly planned: Plan;
  /** The events that the run was sent, and how many of them the pages and `scene` have. */
  private readonly added: PlannedEvent[] = [];
  private told = 0;
  private sceneHas = 0;
  private sceneSent = { events: 0, nextAt: Number.NEGATIVE_INFINITY };
  private readonly gate: Gate;
  private readonly audience = new Audience(() => this.whole());
  private readonly recorder: ReplayRecorder;
  private readonly figures: FiguresSoFar;
  private readonly heading: RunHeading;
  private scene: Scene;
  /** How much of the field the scene has, and when it was made. */
  private drawn = { changes: 0, at: -FIELD_INTERVAL };
  private measured: Measured;
  private fresh: { journeys: Journey[]; samples: More["samples"][number][] } = { journeys: [], samples: [] };
  private stage: LiveStatus["stage"] = "set-up";
  private reported = 0;
  private mesh: LiveMesh | undefined;
  private meshIsKept = false;
  private final: RunData | undefined;
  private isBroken = false;
  private terminals = 0;
  private timer: NodeJS.Timeout | undefined;

  static async start(plan: Plan, options: DashboardOptions): Promise<Dashboard> {
    const dashboard = new Dashboard(plan, options);
    await dashboard.gate.listen(options.port ?? 0);
    dashboard.tick();
    return dashboard;
  }

  private constructor(
    plan: Plan,
    private readonly options: DashboardOptions,
  ) {
    const { on, medium = null } = options;
    this.planned = plan;
    this.scene = sceneOf(plan);
    this.heading = headingOf(plan, { on, medium, startedAt: new Date().toISOString(), version: packageVersion() });
    this.recorder = new ReplayRecorder(plan, {
      listener: {
        journey: (journey) => this.fresh.journeys.push(journey),
        sample: (...sample) => this.fresh.samples.push(sample),
      },
    });
    this.figures = new FiguresSoFar(plan, (medium ?? "radio") === "radio", this.recorder.onPacket);
    this.measured = measuredOf(this.figures.until(0), plan);
    this.gate = new Gate(builtPage("dashboard"), {
      "/run": (socket) => this.welcome(socket),
      "/terminal": (socket, query) => void this.openTerminal(socket, query),
    });
  }

  get url(): string {
    return this.gate.url;
  }

  onEvent(event: TelemetryEvent): void {
    if (this.final || this.isBroken) return;
    try {
      this.recorder.onEvent(event);
      this.figures.add(event);
    } catch (error) {
      this.breakDown(error);
    }
  }

  onLive(mesh: LiveMesh): void {
    this.mesh = mesh;
    mesh.onRecorded((event) => this.added.push(event));
  }

  onProgress(progress: Progress): void {
    this.stage = progress.stage;
    if (progress.stage === "run") this.reported = progress.time;
  }

  /** Replaces the provisional figures with the run's own. */
  finish(run: RunData, meshIsKept: boolean): void {
    this.final = run;
    this.stage = "done";
    this.meshIsKept = meshIsKept;
    this.audience.tellAll();
  }

  async close(): Promise<void> {
    clearTimeout(this.timer);
    await this.gate.close(FAREWELL_MS);
  }

  private get status(): LiveStatus {
    const { stage, mesh, planned: plan } = this;
    const isRunning = stage === "run" && mesh !== undefined;
    const now = isRunning ? Math.min(Math.max(mesh.now(), 0), plan.duration) : this.reported;
    const speed = isRunning ? (this.options.speed ?? 1) : 0;
    return { stage, now, speed, meshIsUp: isRunning || this.meshIsKept };
  }

  private whole(): News {
    const { heading, status } = this;
    const scene = this.final || this.sceneHas === this.added.length ? this.scene : this.drawScene();
    const run = this.final ?? { heading, scene, ...this.measured, replay: this.recorder.replay() };
    return { type: "whole", status, run };
  }

  private tick(): void {
    const began = performance.now();
    try {
      if (this.final) this.audience.tell();
      else this.tellProgress();
    } catch (error) {
      this.breakDown(error);
      return;
    }
    this.timer = setTimeout(() => this.tick(), Math.max(TICK_MS, REST * (performance.now() - began)));
  }

  /** It closes, so that no page goes on showing figures that have stopped. */
  private breakDown(error: unknown): void {
    this.isBroken = true;
    this.options.onFault(error);
    void this.close();
  }

  private tellProgress(): void {
    const { status, planned: plan, added } = this;
    const { field } = this.recorder;
    const hasMoved = field.changes > this.drawn.changes && status.now >= this.drawn.at + FIELD_INTERVAL;
    const scene = hasMoved || this.isSceneDue ? this.drawScene() : undefined;
    if (scene) {
      this.drawn = { changes: field.changes, at: status.now };
      const rest = (1000 * JSON.stringify(scene).length) / SCENE_BYTES_PER_SECOND;
      const from = Math.max(this.sceneSent.nextAt, performance.now() - SCENE_BURST_MS);
      this.sceneSent = { events: added.length, nextAt: from + rest };
    }
    // No event moves a real device.
    const news = added.slice(this.told).filter(({ type }) => type !== "move" || !this.scene.isObserved);
    const history = scene || news.length === 0 ? undefined : historyAdded(news, plan.events.length + this.told, plan);
    this.told = added.length;
    // Agents report in batches, which are further apart in a larger run.
    const lag = (0.35 + batchIntervalOf(plan.nodes.length, true)) * status.speed;
    const known = Math.max(status.now - lag, this.measured.figures.duration);
    this.measured = measuredOf(this.figures.until(known), plan);
    const { measured, fresh } = this;
    this.audience.tell(() => ({
      type: "more",
      status,
      measured,
      scene,
      history,
      ...fresh,
      thinning: this.recorder.thinning(),
    }));
    this.fresh = { journeys: [], samples: [] };
  }

  private welcome(socket: WebSocket): void {
    this.audience.add(socket);
    socket.on("close", () => this.audience.remove(socket));
    socket.on("message", (data) => {
      try {
        this.act(parseRequest(data.toString(), this.scene));
      } catch (error) {
        socket.send(JSON.stringify({ type: "refused", reason: messageOf(error) } satisfies News));
      }
    });
  }

  private act(action: Request): void {
    if (!this.mesh && this.stage !== "set-up") throw new InputError("a simulation cannot be changed as it runs");
    if (!this.mesh || !this.isRunning) throw new InputError("the run is not under way, so this would not be recorded");
    const { recorded } = this.mesh.inject(action);
    if (!recorded) throw new InputError("the run ended first, so this is not recorded");
    if (this.isSceneDue) this.tellProgress();
  }

  private get isSceneDue(): boolean {
    return this.added.length > this.sceneSent.events && performance.now() >= this.sceneSent.nextAt;
  }

  private drawScene(): Scene {
    const events = [...this.planned.events, ...this.added].sort((a, b) => a.at - b.at);
    this.scene = sceneOf({ ...this.planned, events }, this.recorder.field.field());
    this.sceneHas = this.added.length;
    return this.scene;
  }

  private get isRunning(): boolean {
    return this.stage === "run" && this.status.now < this.planned.duration;
  }

  private async openTerminal(socket: WebSocket, query: URLSearchParams): Promise<void> {
    const node = /^\d+$/.test(query.get("node") ?? "") ? Number(query.get("node")) : -1;
    if (!this.mesh || !this.status.meshIsUp) return endTerminal(socket, "the mesh is not up");
    if (!this.planned.nodes[node]) return endTerminal(socket, "the run has no such node");
    if (this.terminals >= MAX_TERMINALS) return endTerminal(socket, `${MAX_TERMINALS} terminals are open already`);
    this.terminals++;
    socket.on("close", () => this.terminals--);
    if (!(await joinTerminal(socket, this.mesh, node, Object.fromEntries(query)))) return;
    try {
      this.act({ type: "exec", node, command: TERMINAL_MARK });
    } catch {
      // The run has ended, and a mesh that is kept up is not recorded.
    }
  }
}
