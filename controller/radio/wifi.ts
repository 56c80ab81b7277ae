import { type LinkFailure, Priority } from "../../agent/core/link.ts";
import type { WorldChange } from "../world/world.ts";
import { Backoff } from "./backoff.ts";
import { type ChannelParts, type Frame, RadioChannel } from "./channel.ts";
import type { Coverage } from "./coverage.ts";
import { FieldCoverage } from "./field-coverage.ts";
import { EVERYONE, type LinkLayer, type LinkLayerParts } from "./link-layer.ts";
import { ListedCoverage } from "./listed-coverage.ts";
import {
  ACK_BYTES,
  CTS_BYTES,
  CW_MAX,
  captureRatio,
  DATA_OVERHEAD,
  LONG_RETRY_LIMIT,
  type Phy,
  phyOf,
  RTS_BYTES,
  SHORT_RETRY_LIMIT,
} from "./phy.ts";
import { idleReceivers } from "./receivers.ts";
import { TransmitQueue } from "./transmit-queue.ts";

/** 802.11 in ad hoc mode: the distributed coordination function, over the world's positions or links. */
export function createWifi<Payload>(parts: LinkLayerParts<Payload>): LinkLayer<Payload> {
  return new Wifi(parts);
}

type Step = "rts" | "cts" | "data" | "ack";

/** One payload, from `send` until its sender is done with it. */
class Exchange<Payload> {
  /** The frame that is on the air, or is next. */
  step: Step = "data";
  shortRetries = 0;
  longRetries = 0;
  /** The receiver has it, and takes a repeat for the duplicate that it is. */
  arrived = false;
  failed = false;

  constructor(
    readonly node: number,
    readonly to: number,
    readonly payload: Payload,
    readonly bytes: number,
    readonly priority: Priority,
    /** The life of the station that sent it. */
    readonly station: Station<Payload>,
  ) {}
}

/** A node's MAC, from power on to power off. */
class Station<Payload> {
  current: Exchange<Payload> | undefined = undefined;
  readonly queue: TransmitQueue<Exchange<Payload>>;

  constructor(queueLimit: number) {
    this.queue = new TransmitQueue(queueLimit);
  }
}

class Wifi<Payload> implements LinkLayer<Payload> {
  readonly notices = true;
  private readonly phy: Phy;
  private readonly coverage: Coverage;
  private readonly backoffs: Backoff[];
  private readonly channel: RadioChannel<Exchange<Payload>>;
  private readonly airParts: ChannelParts<Exchange<Payload>>;
  /** Undefined while a node has no power. */
  private readonly stations: (Station<Payload> | undefined)[];
  private readonly cuts = new Set<number>();
  /** Unicasts that have left their station, and of which the listener is yet to be told. */
  private readonly untold = new Set<Exchange<Payload>>();
  /** The ratios over interference that frames need, at the basic rate and at that of data. */
  private readonly basicCapture: number;
  private readonly dataCapture: number;
  private readonly ackTime: number;

  constructor(private readonly parts: LinkLayerParts<Payload>) {
    const { world, radio, clock, seed, random } = parts;
    const nodeCount = world.tracks.length;
    const phy = phyOf(radio.bitrate);
    const coverage = world.links
      ? new ListedCoverage(nodeCount, world.links, Math.floor(radio.sense / radio.range + 1e-9))
      : new FieldCoverage(world.tracks, radio, seed, random);
    const receivers = idleReceivers(nodeCount);
    const backoffs = world.tracks.map(
      (_, node) => new Backoff(node, receivers, phy, clock, random, () => this.attempt(node)),
    );
    this.phy = phy;
    this.coverage = coverage;
    this.backoffs = backoffs;
    this.airParts = { phy, clock, coverage, receivers, backoffs, lost: undefined, ended: (frame) => this.ended(frame) };
    this.channel = new RadioChannel(this.airParts);
    this.stations = world.tracks.map(() => new Station(radio.queue));
    this.ackTime = phy.airtime(ACK_BYTES, radio.basicRate);
    this.basicCapture = captureRatio(radio.capture, radio.basicRate);
    this.dataCapture = captureRatio(radio.capture, radio.bitrate);
    this.watchLosses();
  }

  send(from: number, to: number, payload: Payload, bytes: number, priority: Priority): void {
    const station = this.stations[from];
    if (!station) return;
    const exchange = new Exchange(from, to, payload, bytes + DATA_OVERHEAD, priority, station);
    if (!station.current) {
      station.current = exchange;
      this.backoffs[from]?.request();
      return;
    }
    const refused = station.queue.add(exchange);
    if (refused) this.later(refused, 0, () => this.fail(refused, "queue-full"));
  }

  apply(change: WorldChange): void {
    if (change.type === "move") {
      this.coverage.move(change.node, this.parts.clock.now(), change.to);
    } else if (change.type === "power") {
      this.power(change.node, change.on);
    } else if (change.type === "link") {
      this.coverage.edits.add(change.a, change.b, change.changes);
      this.watchLosses();
    } else {
      if (change.type === "cut") this.cuts.add(this.pairOf(change.a, change.b));
      else this.cuts.delete(this.pairOf(change.a, change.b));
      this.watchLosses();
    }
  }

  *waiting(): Iterable<Exchange<Payload>> {
    for (const station of this.stations) {
      if (!station?.current) continue;
      for (const exchange of [station.current, ...station.queue.items]) {
        if (exchange.to !== EVERYONE && !exchange.arrived) yield exchange;
      }
    }
    yield* this.untold;
  }

  private power(node: number, on: boolean): void {
    if (on === !!this.stations[node]) return;
    this.stations[node] = on ? new Station(this.parts.radio.queue) : undefined;
    this.channel.power(node, on);
    this.backoffs[node]?.withdraw();
  }

  private pairOf(a: number, b: number): number {
    return Math.min(a, b) * this.stations.length + Math.max(a, b);
  }

  /** Most runs have neither cuts nor listed links, and need not ask about each frame. */
  private watchLosses(): void {
    const { world, clock, random } = this.parts;
    const lost = (from: number, to: number): boolean => {
      const link = this.coverage.quality(from, to, clock.now());
      return this.cuts.has(this.pairOf(from, to)) || (link.loss > 0 && random() < link.loss);
    };
    this.airParts.lost = world.links || this.cuts.size > 0 || !this.coverage.edits.isEmpty ? lost : undefined;
  }

  /** Whether its sender has had power ever since it was sent. */
  private isLive(exchange: Exchange<Payload>): boolean {
    return this.stations[exchange.node] === exchange.station;
  }

  /** The station has won the medium. */
  private attempt(node: number): void {
    const exchange = this.stations[node]?.current as Exchange<Payload>;
    exchange.step = this.parts.radio.rts && exchange.to !== EVERYONE ? "rts" : "data";
    this.transmit(exchange);
  }

  private transmit(exchange: Exchange<Payload>): void {
    const { channel, phy, ackTime, basicCapture: basic } = this;
    const { radio, clock } = this.parts;
    const { node, to, step } = exchange;
    if (to === EVERYONE) {
      // A broadcast is sent once, so it must be slow enough for every link that it crosses.
      const rate = Math.min(radio.basicRate, this.coverage.slowestRate(node, clock.now()));
      channel.transmit(node, to, phy.airtime(exchange.bytes, rate), 0, basic, exchange);
      return;
    }
    if (step === "ack") {
      channel.transmit(to, node, ackTime, 0, basic, exchange);
      return;
    }
    const rate = this.coverage.quality(node, to, clock.now()).rate || radio.bitrate;
    const dataTime = phy.airtime(exchange.bytes, rate);
    if (step === "data") {
      channel.transmit(node, to, dataTime, phy.sifs + ackTime, this.dataCapture, exchange);
      return;
    }
    const ctsTime = phy.airtime(CTS_BYTES, radio.basicRate);
    const afterCts = 2 * phy.sifs + dataTime + ackTime;
    if (step === "cts") channel.transmit(to, node, ctsTime, afterCts, basic, exchange);
    else
      channel.transmit(
        node,
        to,
        phy.airtime(RTS_BYTES, radio.basicRate),
        phy.sifs + ctsTime + afterCts,
        basic,
        exchange,
      );
  }

  private ended({ cargo, decoders }: Frame<Exchange<Payload>>): void {
    const exchange = cargo as Exchange<Payload>;
    if (!this.isLive(exchange)) return;
    const { step, to } = exchange;
    if (to === EVERYONE) {
      this.complete(exchange);
      for (let at = 0; at < decoders.count; at++) {
        this.handOver(exchange, decoders.nodes[at] as number, decoders.strengths[at] as number);
      }
    } else if (step === "cts" || step === "ack") {
      if (decoders.count === 0) this.retry(exchange);
      else if (step === "ack") this.complete(exchange);
      else this.follow(exchange, "data");
    } else if (decoders.count === 0 || (step === "rts" && this.channel.isReserved(to))) {
      this.timeOut(exchange);
    } else {
      this.follow(exchange, step === "rts" ? "cts" : "ack");
      if (step === "rts" || exchange.arrived) return;
      exchange.arrived = true;
      this.handOver(exchange, to, decoders.strengths[0] as number);
    }
  }

  /** Sends the next frame of an exchange after a SIFS, whatever the state of the medium. */
  private follow(exchange: Exchange<Payload>, step: Step): void {
    const { clock } = this.parts;
    const sender = step === "data" ? exchange.node : exchange.to;
    const station = this.stations[sender];
    exchange.step = step;
    clock.at(clock.now() + this.phy.sifs, () => {
      if (this.stations[sender] === station) this.transmit(exchange);
      else this.timeOut(exchange);
    });
  }

  /** No answer will come, which the sender learns when none has begun in time. */
  private timeOut(exchange: Exchange<Payload>): void {
    const { clock } = this.parts;
    const { sifs, slot, preamble } = this.phy;
    clock.at(clock.now() + sifs + slot + preamble, () => {
      if (this.isLive(exchange)) this.retry(exchange);
    });
  }

  private retry(exchange: Exchange<Payload>): void {
    const afterCts = this.parts.radio.rts && (exchange.step === "data" || exchange.step === "ack");
    if (afterCts) exchange.longRetries++;
    else exchange.shortRetries++;
    const { node, shortRetries, longRetries } = exchange;
    if (shortRetries >= SHORT_RETRY_LIMIT || longRetries >= LONG_RETRY_LIMIT) {
      this.giveUp(exchange);
      return;
    }
    this.backoffs[node]?.restart(Math.min(CW_MAX, ((this.phy.cwMin + 1) << (shortRetries + longRetries)) - 1));
    this.backoffs[node]?.request();
  }

  /** Routing packets stay in the queue: a protocol takes the failure of each as evidence of its own. */
  private giveUp(exchange: Exchange<Payload>): void {
    const { node, to, station } = exchange;
    const isBehind = (other: Exchange<Payload>): boolean => other.to === to && other.priority !== Priority.control;
    const purged = this.parts.purging?.includes(node) ? station.queue.takeAll(isBehind) : [];
    this.complete(exchange);
    for (const failed of [exchange, ...purged]) this.fail(failed, "retry-limit");
  }

  private complete({ node, station }: Exchange<Payload>): void {
    this.backoffs[node]?.restart(this.phy.cwMin);
    station.current = station.queue.take();
    if (station.current) this.backoffs[node]?.request();
  }

  private fail(exchange: Exchange<Payload>, failure: LinkFailure): void {
    if (exchange.failed || !this.isLive(exchange)) return;
    exchange.failed = true;
    this.parts.listener.failed(exchange.node, exchange.to, exchange.payload, failure);
  }

  private handOver(exchange: Exchange<Payload>, node: number, strength: number): void {
    const { clock, listener, random } = this.parts;
    const signalDbm = this.coverage.signalDbm(strength);
    const { delay, jitter } = this.coverage.quality(exchange.node, node, clock.now());
    if (delay === 0 && jitter === 0) {
      listener.received(node, exchange.node, exchange.payload, signalDbm);
      return;
    }
    const receiver = this.stations[node];
    this.later(exchange, Math.max(0, delay + jitter * (2 * random() - 1)), () => {
      if (this.stations[node] === receiver) listener.received(node, exchange.node, exchange.payload, signalDbm);
      else if (exchange.to !== EVERYONE) this.fail(exchange, "retry-limit");
    });
  }

  private later(exchange: Exchange<Payload>, delay: number, tell: () => void): void {
    const { clock } = this.parts;
    if (exchange.to !== EVERYONE) this.untold.add(exchange);
    clock.at(clock.now() + delay, () => {
      this.untold.delete(exchange);
      tell();
    });
  }
}
