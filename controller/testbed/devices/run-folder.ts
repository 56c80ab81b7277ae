import { DEVICE_FILES, type SupervisorRequest, type SupervisorState } from "../../../agent/supervisor/folder.ts";
import { UNDO_VARIABLE, undoLine } from "../../../agent/supervisor/undo.ts";
import type { Batch } from "../../../agent/telemetry/messages.ts";
import { readBatch } from "../telemetry/inbox.ts";
import { type ClockSample, sampleOf } from "./clock.ts";
import { outputOf, type ReadyDevice, script, upload } from "./device.ts";
import { TunnelClient } from "./tunnel-client.ts";

/** How a run stands on a device. */
export interface DeviceStatus {
  readonly state: SupervisorState;
  readonly hasSupervisor: boolean;
  readonly restarted: boolean;
  readonly batches: readonly Batch[];
}

/** Whether the supervisor lives is asked first, so that without one the state and the spool are known to be final. */
const LOOK = `cd "$1" 2>/dev/null || exit 0
  if tr '\\0' ' ' 2>/dev/null <"/proc/$(cat ${DEVICE_FILES.pid})/cmdline" | grep -qF -- "$1"
  then echo kept; touch ${DEVICE_FILES.alive}; else echo left; fi
  cat /proc/sys/kernel/random/boot_id; printf '%s\\n' "$(cat ${DEVICE_FILES.state})"
  [ "$3" = 0 ] || [ ! -e ${DEVICE_FILES.spool} ] || tail -n "+$2" ${DEVICE_FILES.spool} | head -n "$3"`;

const MOUNTING = 'while [ "$1" != -- ]; do mount -n --bind "$1" "$2"; shift 2; done; shift; exec "$@"';

/** A loss of power can leave a file that was just written empty. The spool beside it is still of use. */
const UNWRITTEN: SupervisorState = { phase: "ended", boot: "", failure: "the device restarted", leftovers: [] };

/** One run's folder on one device, and all that the controller does to it. */
export class DeviceRunFolder {
  private requests = 0;

  constructor(
    protected readonly device: ReadyDevice,
    readonly path: string,
  ) {}

  /** Words to put before a command so that it ends with the run. */
  get withinRun(): string[] {
    return ["env", `${UNDO_VARIABLE}=${this.path}/${DEVICE_FILES.undo}`];
  }

  async startSupervisor(patience: number): Promise<SupervisorState> {
    return JSON.parse(await this.supervisor("start", "start the run", `${patience}`)) as SupervisorState;
  }

  /** Ends the run if it goes on, and has the device restored. */
  async end(): Promise<SupervisorState | undefined> {
    return (JSON.parse(await this.supervisor("end", "end the run")) as SupervisorState | null) ?? undefined;
  }

  /** Undefined for a device that has no streams. */
  async openTunnel(): Promise<TunnelClient | undefined> {
    const stream = await this.device.stream?.(this.device.supervisor("tunnel", this.path));
    return stream && new TunnelClient(this.device.spec.name, stream);
  }

  /** With up to `most` batches, from number `from`. Undefined if the folder has gone. */
  async look(node: number, from: number, most: number): Promise<DeviceStatus | undefined> {
    const seen = await this.read(from, most);
    return seen && { ...seen, batches: await this.batchesIn(node, from, seen.lines) };
  }

  /** A device that has no tunnel has its own way to read its clock. */
  async readClock(tunnel: TunnelClient | undefined): Promise<ClockSample> {
    if (tunnel) return tunnel.readClock();
    const { spec, readClock } = this.device;
    if (!readClock) throw new Error(`${spec.name} has neither streams nor a clock`);
    const { asked, reading, answered } = await readClock();
    return sampleOf(asked, reading, answered);
  }

  /** Without a tunnel. */
  leaveRequest(request: SupervisorRequest): Promise<void> {
    const name = `${Date.now()}-${String(this.requests++).padStart(9, "0")}`;
    return upload(this.device, `${this.path}/${DEVICE_FILES.requests}/${name}`, JSON.stringify(request));
  }

  async undoLater(command: readonly string[]): Promise<void> {
    const text = `cd "$1" && ! grep -q '"phase":"ended"' ${DEVICE_FILES.state} && printf %s "$2" >>${DEVICE_FILES.undo}`;
    await outputOf(this.device, script(text, this.path, undoLine(command)), { doing: "note what to restore" });
  }

  /**
   * Returns the words to put before a command so that it sees these hosts, where the device has `unshare`. A node with
   * a daemon also gets a /run and a /var/lib of its own, so that the daemon leaves no files on the device.
   */
  async enter(hosts: string, hasDaemon: boolean): Promise<string[]> {
    const file = `${this.path}/${DEVICE_FILES.hosts}`;
    const write = `{ cat; cat /etc/hosts; } >"$1"; chmod 644 "$1"; mkdir -p -m 755 "$2" "$3"
      unshare -m mount --bind "$1" /etc/hosts`;
    const lib = `${this.path}/${DEVICE_FILES.lib}`;
    const { exit } = await this.device.run(script(write, file, this.volatile, lib), { input: hosts });
    // The one that holds the run's folder is hidden last.
    const own = [
      [this.volatile, "/run"],
      [lib, "/var/lib"],
    ];
    if (this.path.startsWith("/run/")) own.reverse();
    const mounts = [file, "/etc/hosts", ...(hasDaemon ? own.flat() : [])];
    return exit === 0 ? ["unshare", "-m", ...script(MOUNTING, ...mounts, "--")] : [];
  }

  /** The folder that is a daemon's /run. */
  get volatile(): string {
    return `${this.path}/${DEVICE_FILES.run}`;
  }

  async log(bytes: number): Promise<string> {
    return (await this.device.run(["tail", "-c", `${bytes}`, `${this.path}/${DEVICE_FILES.log}`])).stdout;
  }

  async remove(): Promise<void> {
    await outputOf(this.device, ["rm", "-rf", "--", this.path]);
  }

  /** With lines of the spool. */
  protected async read(
    from: number,
    most: number,
  ): Promise<(Omit<DeviceStatus, "batches"> & { lines: string[] }) | undefined> {
    const output = await outputOf(this.device, script(LOOK, this.path, `${from + 1}`, `${most}`), { doing: "report" });
    const [kept, boot = "", text, ...lines] = output.split("\n").slice(0, -1);
    if (text === undefined) return undefined;
    const state = text.endsWith("}") ? (JSON.parse(text) as SupervisorState) : UNWRITTEN;
    return { state, hasSupervisor: kept === "kept", restarted: !state.boot.startsWith(boot), lines };
  }

  protected async batchesIn(node: number, _from: number, lines: readonly string[]): Promise<Batch[]> {
    return lines.flatMap((line) => readBatch(line, node) ?? []);
  }

  private supervisor(verb: "start" | "end", doing: string, ...more: string[]): Promise<string> {
    return outputOf(this.device, this.device.supervisor(verb, this.path, ...more), { doing, timeout: 120 });
  }
}
