import { type Errand, KEPT, type KeeperState } from "../../../agent/supervisor/folder.ts";
import { UNDO_VARIABLE, undoLine } from "../../../agent/supervisor/undo.ts";
import type { Batch } from "../../../agent/telemetry/messages.ts";
import { readBatch } from "../telemetry/inbox.ts";
import { type ClockSample, sampleOf } from "./clock.ts";
import { outputOf, script, upload } from "./device.ts";
import type { Station } from "./ready-device.ts";
import { Door } from "./tunnel-client.ts";

/** How a run stands on a device. */
export interface Sighting {
  readonly state: KeeperState;
  readonly hasKeeper: boolean;
  readonly restarted: boolean;
  readonly batches: readonly Batch[];
}

/** Whether the keeper lives is asked first, so that without one the state and the spool are known to be final. */
const LOOK = `cd "$1" 2>/dev/null || exit 0
  if tr '\\0' ' ' 2>/dev/null <"/proc/$(cat ${KEPT.pid})/cmdline" | grep -qF -- "$1"
  then echo kept; touch ${KEPT.alive}; else echo left; fi
  cat /proc/sys/kernel/random/boot_id; printf '%s\\n' "$(cat ${KEPT.state})"
  [ "$3" = 0 ] || [ ! -e ${KEPT.spool} ] || tail -n "+$2" ${KEPT.spool} | head -n "$3"`;

/** A loss of power can leave a file that was just written empty. The spool beside it is still of use. */
const UNWRITTEN: KeeperState = { phase: "ended", boot: "", failure: "the device restarted", leftovers: [] };

/** One run's folder on one device, and all that the controller does to it. */
export class DeviceRunFolder {
  private errands = 0;

  constructor(
    private readonly station: Station,
    readonly path: string,
  ) {}

  /** Words to put before a command so that it ends with the run. */
  get withinRun(): string[] {
    return ["env", `${UNDO_VARIABLE}=${this.path}/${KEPT.undo}`];
  }

  async startKeeper(patience: number): Promise<KeeperState> {
    return JSON.parse(await this.keeper("start", "start the run", `${patience}`)) as KeeperState;
  }

  /** Ends the run if it goes on, and has the device put back. */
  async end(): Promise<KeeperState | undefined> {
    return (JSON.parse(await this.keeper("end", "end the run")) as KeeperState | null) ?? undefined;
  }

  /** Undefined for a device that has no streams. */
  async openDoor(): Promise<Door | undefined> {
    const stream = await this.station.stream?.(this.station.keeper("door", this.path));
    return stream && new Door(this.station.spec.name, stream);
  }

  /** With up to `most` batches, from number `from`. Undefined if the folder has gone. */
  async look(node: number, from: number, most: number): Promise<Sighting | undefined> {
    const output = await outputOf(this.station, script(LOOK, this.path, `${from + 1}`, `${most}`), { doing: "report" });
    const [kept, boot = "", text, ...lines] = output.split("\n").slice(0, -1);
    if (text === undefined) return undefined;
    const state = text.endsWith("}") ? (JSON.parse(text) as KeeperState) : UNWRITTEN;
    const batches = lines.flatMap((line) => readBatch(line, node) ?? []);
    return { state, hasKeeper: kept === "kept", restarted: !state.boot.startsWith(boot), batches };
  }

  /** A device that has no door has its own way to read its clock. */
  async readClock(door: Door | undefined): Promise<ClockSample> {
    if (door) return door.readClock();
    const { spec, readClock } = this.station;
    if (!readClock) throw new Error(`${spec.name} has neither streams nor a clock`);
    const { asked, reading, answered } = await readClock();
    return sampleOf(asked, reading, answered);
  }

  /** Without a door. */
  leaveErrand(errand: Errand): Promise<void> {
    const name = `${Date.now()}-${String(this.errands++).padStart(9, "0")}`;
    return upload(this.station, `${this.path}/${KEPT.errands}/${name}`, JSON.stringify(errand));
  }

  async undoLater(command: readonly string[]): Promise<void> {
    const text = `cd "$1" && ! grep -q '"phase":"ended"' ${KEPT.state} && printf %s "$2" >>${KEPT.undo}`;
    await outputOf(this.station, script(text, this.path, undoLine(command)), { doing: "note what to put back" });
  }

  /** Returns the words to put before a command so that it sees these hosts, where the device has `unshare`. */
  async nameHosts(hosts: string): Promise<string[]> {
    const file = `${this.path}/${KEPT.hosts}`;
    const write = '{ cat; cat /etc/hosts; } >"$1"; chmod 644 "$1"; unshare -m mount --bind "$1" /etc/hosts';
    const { exit } = await this.station.run(script(write, file), { input: hosts });
    return exit === 0 ? ["unshare", "-m", ...script('mount --bind "$1" /etc/hosts; shift; exec "$@"', file)] : [];
  }

  async log(bytes: number): Promise<string> {
    return (await this.station.run(["tail", "-c", `${bytes}`, `${this.path}/${KEPT.log}`])).stdout;
  }

  async remove(): Promise<void> {
    await outputOf(this.station, ["rm", "-rf", "--", this.path]);
  }

  private keeper(verb: "start" | "end", doing: string, ...more: string[]): Promise<string> {
    return outputOf(this.station, this.station.keeper(verb, this.path, ...more), { doing, timeout: 120 });
  }
}
