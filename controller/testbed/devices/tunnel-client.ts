import { connect, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { monotonic } from "../../../agent/monotonic.ts";
import type { SupervisorRequest } from "../../../agent/supervisor/folder.ts";
import { IDS, Kind, readMessages, sendMessage } from "../../../agent/supervisor/tunnel-messages.ts";
import { HostError } from "../../base/errors.ts";
import { type ClockSample, sampleOf } from "./clock.ts";

/** Bytes that may wait for a device that has stopped answering. Frames beyond them are dropped. */
const MOST_WAITING = 2 ** 20;

/** The controller's end of the stream to a device's supervisor. */
export class TunnelClient {
  /** The socket to which the agent's MQTT is carried. Until it is set, the agent is turned away and tries again. */
  broker: (() => string | undefined) | undefined;
  onFrame: ((frame: Buffer) => void) | undefined;
  /** Aborts when the supervisor has gone, or the stream has. */
  readonly supervisorGone: AbortSignal;
  private readonly losing = new AbortController();
  private readonly questions = new Map<number, { answer(reading: number): void; fail(error: Error): void }>();
  private asked = 0;
  private mqtt: { id: number; socket: Socket | undefined } | undefined;
  private closed: HostError | undefined;

  constructor(
    private readonly name: string,
    private readonly stream: Duplex,
  ) {
    this.supervisorGone = this.losing.signal;
    stream.on("close", () => this.close());
    readMessages(stream, (kind, id, body) => {
      if (kind === Kind.frame) this.onFrame?.(body);
      else if (kind === Kind.clock) this.questions.get(id)?.answer(body.readDoubleBE());
      else if (kind === Kind.mqtt) this.carry(id, body);
      else if (kind === Kind.noSupervisor) this.losing.abort();
    });
  }

  /** The answer also shows that all that was sent before has arrived. */
  async readClock(): Promise<ClockSample> {
    if (this.closed) throw this.closed;
    const id = this.asked++ % IDS;
    const asked = monotonic();
    return new Promise<ClockSample>((resolve, fail) => {
      this.questions.set(id, { answer: (reading) => resolve(sampleOf(asked, reading, monotonic())), fail });
      this.send(Kind.clock, id);
    }).finally(() => this.questions.delete(id));
  }

  sendRequest(request: SupervisorRequest): void {
    this.send(Kind.request, 0, Buffer.from(JSON.stringify(request)));
  }

  sendFrame(frame: Buffer): void {
    if (this.stream.writableLength < MOST_WAITING) this.send(Kind.frame, 0, frame);
  }

  close(): void {
    if (this.closed) return;
    this.closed = new HostError(`${this.name}: the connection has gone`);
    for (const { fail } of this.questions.values()) fail(this.closed);
    this.losing.abort();
    this.mqtt?.socket?.end();
    this.stream.destroy();
  }

  private send(kind: Kind, id: number, body?: Buffer): void {
    if (!this.closed) sendMessage(this.stream, kind, id, body);
  }

  private carry(id: number, bytes: Buffer): void {
    if (this.mqtt?.id !== id) {
      if (bytes.length === 0) return;
      this.mqtt?.socket?.end();
      const path = this.broker?.();
      const socket = path === undefined ? undefined : connect(path).on("error", () => {});
      this.mqtt = { id, socket };
      socket?.on("data", (data) => this.send(Kind.mqtt, id, data)).on("close", () => this.send(Kind.mqtt, id));
      if (!socket) this.send(Kind.mqtt, id);
    }
    if (bytes.length > 0) this.mqtt.socket?.write(bytes);
    else this.mqtt.socket?.end();
  }
}
