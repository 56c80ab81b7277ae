import { renameSync, writeFileSync } from "node:fs";
import { rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type AgentConfig, type Course, type NodeConfig, STATUS_FILE } from "../../config.ts";
import type { Clock } from "../../core/scheduler.ts";
import { fixedAt, positionAt, type Track } from "../../core/track.ts";
import { addressOf, formatAddress } from "../../routing/address.ts";

/** Seconds for which a neighbour is listed after it was last heard. */
const REMEMBERED = 10;
/** Each file is written ten times a second at most, and all the files of one agent this many times. */
const WRITES_PER_SECOND = 200;
const SHORTEST_INTERVAL_MS = 100;

interface Heard {
  at: number;
  signalDbm: number | undefined;
}

/** The file in which a node's programs read where the node is and whom it hears. */
export class StatusFile {
  private static writing = 0;
  private readonly heard = new Map<number, Heard>();
  private track: Track | undefined;
  /** Those that have not happened yet, in order of time. */
  private moves: Course["moves"][number][] = [];
  private written = "";
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(
    private readonly node: Pick<NodeConfig, "name" | "plan" | "programs">,
    private readonly names: AgentConfig["names"],
    private readonly clock: Clock,
  ) {}

  hear(neighbour: number, signalDbm: number | undefined): void {
    const known = this.heard.get(neighbour);
    if (!known) return void this.heard.set(neighbour, { at: this.clock.now(), signalDbm });
    known.at = this.clock.now();
    known.signalDbm = signalDbm;
  }

  forgetNeighbours(): void {
    this.heard.clear();
  }

  /** Nothing is written until a track is given, so a node without programs costs nothing. */
  follow({ track, moves }: Course): void {
    this.moves = [...this.moves, ...moves].sort((a, b) => a.at - b.at);
    if (this.track || !track) return;
    this.track = track;
    StatusFile.writing++;
    this.written = this.text(track);
    try {
      writeFileSync(`${this.path}.part`, this.written);
      renameSync(`${this.path}.part`, this.path);
    } catch {
      this.written = "";
    }
    this.writeLater();
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
  }

  private get path(): string {
    return join(this.node.programs.folder, STATUS_FILE);
  }

  /** A reader finds the old text or the new, and a slow disk does not hold up the node. */
  private writeLater(): void {
    if (this.isClosed) return;
    const write = async (): Promise<void> => {
      const text = this.text(this.track as Track);
      if (text === this.written) return;
      await writeFile(`${this.path}.part`, text);
      await rename(`${this.path}.part`, this.path);
      this.written = text;
    };
    const interval = Math.max(SHORTEST_INTERVAL_MS, (1000 * StatusFile.writing) / WRITES_PER_SECOND);
    // A full disk may cost the file, but not the run.
    const again = (): void => this.writeLater();
    this.timer = setTimeout(() => write().then(again, again), interval);
  }

  private text(planned: Track): string {
    const now = this.clock.now();
    const last = this.moves.splice(0, this.moves.findLastIndex(({ at }) => at <= now) + 1).at(-1);
    this.track = last ? fixedAt(last.to) : planned;
    const recent = [...this.heard].filter(([, { at }]) => now - at <= REMEMBERED).sort(([a], [b]) => a - b);
    const status = {
      name: this.node.name,
      address: formatAddress(addressOf(this.node.plan.index)),
      position: positionAt(this.track, now).map((metres) => rounded(metres, 1000)),
      neighbours: recent.map(([node, { at, signalDbm }]) => ({
        name: this.names[node] ?? null,
        address: formatAddress(addressOf(node)),
        signalDbm: signalDbm === undefined ? null : rounded(signalDbm, 10),
        heardAt: rounded(at, 1000),
      })),
    };
    return `${JSON.stringify(status)}\n`;
  }
}

function rounded(value: number, steps: number): number {
  return Math.round(value * steps) / steps;
}
