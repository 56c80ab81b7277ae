import type { Reader } from "../../routing/bytes.ts";
import type { Host, Packet, Protocol, Router, Wire } from "../../routing/host.ts";
import type { Settings } from "../../routing/parameters.ts";
import type { LogEntry, SourcePosition } from "../events.ts";
import { describeValue } from "../log-text.ts";
import { checkCause, checkNeighbour, checkPacket, checkTimer, checkWire } from "./arguments.ts";
import { CustodyCheck, type Disposal } from "./custody.ts";
import type { ModuleText } from "./module-text.ts";

/** What the checks need of a node, beyond what a protocol sees. */
export interface ReportingHost extends Host {
  report(entry: LogEntry): void;
  /** Calls `action` when the node goes down or the run ends. */
  whenStopped(action: () => void): void;
}

/** So many timers at one instant mean that they set each other without end. */
const MOST_TIMERS_AT_ONCE = 1_000_000;

/** A user's protocol, with each of its mistakes reported at its place in the module. */
export function checkedProtocol(protocol: Protocol, text: ModuleText): Protocol {
  const start: Protocol["start"] = (host, settings) =>
    new Checks(host as ReportingHost, text).start(protocol, settings);
  return Object.assign(Object.create(protocol) as Protocol, { start });
}

/** Stands between one node and its protocol. After an error the protocol is called no more, and the run is ended. */
class Checks {
  private readonly custody: CustodyCheck;
  private readonly warned = new Set<string>();
  private hasFailed = false;
  private timers = { at: 0, count: 0 };

  constructor(
    private readonly host: ReportingHost,
    private readonly text: ModuleText,
  ) {
    this.custody = new CustodyCheck(host.now());
  }

  start(protocol: Protocol, settings: Settings): Router {
    const router = this.guarded(protocol.start, () => {
      const started = protocol.start(this.checkedHost(), settings);
      if (typeof started?.data === "function") return started;
      throw new Error("start must return a router, which is an object with a function data(packet, from)");
    });
    if (!router) return { data() {} };
    this.host.whenStopped(() => {
      const since = this.custody.firstForgotten(this.host.now());
      if (since === undefined || this.hasFailed) return;
      const text = "a packet was given to the protocol, and was never sent, delivered or dropped";
      this.host.report({ level: "warning", text, stack: this.text.stackAt(router.data), since });
    });
    return this.checkedRouter(router);
  }

  private checkedRouter(router: Router): Router {
    const { data, linkFailed, heard, configure, routes, state } = router;
    const call = <Result>(method: (...values: never[]) => Result, ...values: unknown[]): Result | undefined =>
      this.guarded(method, () => Reflect.apply(method, router, values) as Result);
    const given = (packet: Packet | undefined): Packet | undefined => {
      if (packet) this.custody.given(packet, this.host.now());
      return packet;
    };
    return {
      data: (packet, from) => call(data, given(packet), from),
      linkFailed: linkFailed && ((neighbour, packet) => call(linkFailed, neighbour, given(packet))),
      heard: heard && ((...values) => call(heard, ...values)),
      configure: configure && ((changes) => call(configure, changes)),
      routes: routes && (() => this.guarded(routes, () => [...routes.call(router)].map(checkedRoute)) ?? []),
      state: state && (() => call(state) ?? {}),
    };
  }

  private checkedHost(): Host {
    const { host } = this;
    const checked: Pick<Host, "after" | "open" | "send" | "deliver" | "drop"> = {
      after: (delay, action) => {
        checkTimer(delay, action);
        return host.after(delay, () => this.guarded(action, () => this.fire(action)));
      },
      open: (wire, receive) => {
        checkWire(wire, receive);
        const channel = host.open(this.checkedWire(wire), (...values) =>
          this.guarded(receive, () => receive(...values)),
        );
        const send: typeof channel.send = (neighbour, ...rest) => {
          checkNeighbour("channel.send", neighbour);
          channel.send(neighbour, ...rest);
        };
        return { ...channel, send };
      },
      send: (packet, nextHop, ...rest) => {
        this.dispose("host.send", packet, "sent");
        checkNeighbour("host.send", nextHop);
        if (nextHop === host.address) this.warn("host.send was given this node's own address as the next hop");
        host.send(packet, nextHop, ...rest);
      },
      deliver: (packet) => {
        this.dispose("host.deliver", packet, "delivered");
        host.deliver(packet);
      },
      drop: (packet, cause) => {
        this.dispose("host.drop", packet, "dropped");
        checkCause(cause);
        host.drop(packet, cause);
      },
    };
    return Object.assign(Object.create(host) as Host, checked);
  }

  /** A packet that cannot be read may be another program's, so that ends nothing. */
  private checkedWire<Message>(wire: Wire<Message>): Wire<Message> {
    const read = (input: Reader): Message => {
      try {
        const message = wire.read(input);
        if (message === undefined) throw new Error("it returned nothing");
        return message;
      } catch (error) {
        this.warn(
          `wire.read failed, so the packet was dropped as malformed: ${reasonOf(error)}`,
          this.stackOf(error, wire.read),
        );
        throw error;
      }
    };
    return { port: wire.port, read, write: wire.write.bind(wire), typeOf: wire.typeOf.bind(wire) };
  }

  private fire(action: () => unknown): unknown {
    const now = this.host.now();
    if (this.timers.at !== now) this.timers = { at: now, count: 0 };
    if (++this.timers.count > MOST_TIMERS_AT_ONCE)
      throw new Error(
        "timers keep setting each other with no delay, so time cannot pass; give host.after a delay above 0",
      );
    // Returned, in case it is a promise that fails.
    return action();
  }

  private dispose(call: string, packet: Packet, how: Disposal): void {
    checkPacket(call, packet);
    const before = this.custody.disposed(packet, how);
    if (before) this.warn(`a packet was ${how} after it had been ${before}; send, deliver or drop each packet once`);
  }

  /** Runs `action`, which calls the protocol's function `written`. */
  private guarded<Result>(written: unknown, action: () => Result): Result | undefined {
    if (this.hasFailed) return undefined;
    try {
      const result = action();
      if (result instanceof Promise) result.catch((error: unknown) => this.fail(error, written));
      return result;
    } catch (error) {
      this.fail(error, written);
      return undefined;
    }
  }

  private fail(error: unknown, written: unknown): void {
    if (this.hasFailed) return;
    this.hasFailed = true;
    this.host.report({ level: "error", text: reasonOf(error), stack: this.stackOf(error, written) });
  }

  private stackOf(error: unknown, written: unknown): SourcePosition[] {
    return [...this.text.stackOf(error), ...this.text.stackAt(written)];
  }

  /** Each warning is given once for a node. */
  private warn(text: string, stack?: SourcePosition[]): void {
    if (this.warned.has(text)) return;
    this.warned.add(text);
    this.host.report({ level: "warning", text, stack: stack ?? this.text.stackOf(new Error()) });
  }
}

function checkedRoute<Route>(route: Route): Route {
  const { destination, nextHops, hops } = route as Record<string, unknown>;
  if (typeof destination === "number" && Array.isArray(nextHops) && typeof hops === "number") return route;
  throw new Error(`routes gave ${describeValue(route)}; expected { destination, nextHops: [...], hops }`);
}

function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return `it threw ${describeValue(error)}`;
  return error.name === "Error" ? error.message : `${error.name}: ${error.message}`;
}
