import type { Reader, Writer } from "./bytes.ts";
import type { Parameters, Settings } from "./parameters.ts";

/** An IPv4 address as an unsigned 32-bit number. */
export type Address = number;

export const BROADCAST: Address = 0xffffffff;

/** The addresses whose first `length` bits are those of `address`. Its other bits are zero. */
export interface Prefix {
  readonly address: Address;
  readonly length: number;
}

/** An IPv4 packet. Packets are shared between nodes in the simulator: never change one, copy it. */
export interface Packet {
  readonly source: Address;
  readonly destination: Address;
  readonly protocol: number;
  readonly ttl: number;
  readonly tos: number;
  readonly id: number;
  /** The header's flags and fragment offset, as one 16-bit word. */
  readonly fragment: number;
  /** IP options: a multiple of four bytes, and at most 40. */
  readonly options: Uint8Array;
  /** Everything after the IP header. */
  readonly payload: Uint8Array;
}

/** Why a packet was given up. A protocol may add causes of its own, in the same style. */
export type DropCause = "no-route" | "buffer-full" | "retry-limit" | "queue-full" | "ttl-expired" | (string & {});

export interface Timer {
  cancel(): void;
}

/** The format of a protocol's control packets, each of which is one UDP datagram. */
export interface Wire<Message> {
  readonly port: number;
  write(out: Writer, message: Message): void;
  /** Throws on a malformed packet, which is then counted and dropped. All receivers may share the result. */
  read(input: Reader): Message;
  /** The name under which the packet is counted, such as "RREQ". */
  typeOf(message: Message): string;
}

/** The format of control packets that are IP packets of their own, which the protocol itself takes across hops. */
export interface IpWire<Message> {
  isControl(packet: Packet): boolean;
  write(message: Message): Packet;
  /** Throws on a malformed packet, which is then counted and dropped. */
  read(packet: Packet): Message;
  typeOf(message: Message): string;
}

/** How a control packet came in. */
export interface Arrival {
  readonly from: Address;
  /** The IP TTL as its sender set it. */
  readonly ttl: number;
  readonly broadcast: boolean;
  /** Undefined where the medium does not measure it. */
  readonly signalDbm: number | undefined;
}

/** Sends control packets over one hop. The IP TTL is 1 unless given. */
export interface Channel<Message> {
  send(neighbour: Address, message: Message, ttl?: number): void;
  broadcast(message: Message, ttl?: number): void;
}

/** All that a protocol can see and do. Times are in seconds. */
export interface Host {
  readonly address: Address;
  /** Whether the medium reports failed transmissions. Where it does not, a protocol must rely on beacons. */
  readonly linkNotices: boolean;
  /** Whether this node has been up before in this run, and has lost its state. */
  readonly restarted: boolean;
  /** The prefixes that lie behind this node, if it is a gateway. `deliver` takes packets for them too. */
  readonly gateway?: readonly Prefix[] | undefined;
  /** Has this node's applications send to the mesh for these prefixes, in place of those given before. */
  routeToMesh?(prefixes: readonly Prefix[]): void;
  now(): number;
  /** Uniform in [0, 1), from the run's seed. */
  random(): number;
  after(delay: number, action: () => void): Timer;
  /** Starts listening on the wire's port. A protocol made of several opens one channel for each. */
  open<Message>(wire: Wire<Message>, receive: (message: Message, arrival: Arrival) => void): Channel<Message>;
  /** Takes every control packet of the wire, whatever its destination. Returns the means to hand one to a neighbour. */
  openIp?<Message>(
    wire: IpWire<Message>,
    receive: (message: Message, from: Address) => void,
  ): (to: Address, message: Message) => void;
  /** Hands a data packet to a neighbour. An expedited one is queued behind control packets, but before other data. */
  send(packet: Packet, nextHop: Address, expedited?: boolean): void;
  /** Hands a data packet that has reached its destination to the applications. */
  deliver(packet: Packet): void;
  drop(packet: Packet, cause: DropCause): void;
  /** Writes a line to logs/protocol.log in the run folder, with the time and the node. Addresses appear as names. */
  log(...values: unknown[]): void;
}

/** A destination that packets can be sent toward now. */
export interface Route {
  readonly destination: Address;
  readonly nextHops: readonly Address[];
  readonly hops: number;
}

export type StateValue = number | string | boolean | null;

/** A protocol running on one node. Each data packet given to it must in the end be sent, delivered or dropped, once. */
export interface Router<Changes = Record<string, unknown>> {
  /** A data packet, for this node or another. `from` is undefined if it starts here. The TTL is already taken care of. */
  data(packet: Packet, from: Address | undefined): void;
  /**
   * A neighbour did not acknowledge. `packet` is the data packet that comes back, or undefined for a control packet.
   * Without this method, such a packet is dropped as "retry-limit".
   */
  linkFailed?(neighbour: Address, packet: Packet | undefined): void;
  /** Any packet came from this neighbour. Called before the packet is handled. */
  heard?(neighbour: Address, signalDbm: number | undefined): void;
  /** A scenario event changed parameters that are declared `live`. */
  configure?(changes: Changes): void;
  /** Sampled for telemetry, so it must change nothing. */
  routes?(): Iterable<Route>;
  /** Sampled for telemetry, so it must change nothing. A key such as "watermark@198.18.0.7" is about one destination. */
  state?(): Record<string, StateValue>;
}

/** What a protocol promises on links that lose nothing. The randomised suite checks it. */
export interface Settling {
  /** How long after the graph's last change every packet with a two-way path arrives, and none loops. */
  readonly routes: number;
  /** For a reactive protocol, how long after the last data packet it sends nothing more. */
  readonly quiet?: number | undefined;
  /** Whether no loop forms even while links change, as long as no node restarts. */
  readonly loopFree?: boolean;
}

export interface Protocol<Declared extends Parameters = Parameters> {
  readonly name: string;
  /** One line, for `meshbed protocols`. */
  readonly summary: string;
  readonly parameters: Declared;
  /** Says what is wrong with a combination of values that are each allowed alone, and how to mend it. */
  check?(settings: Settings<Declared>): string | undefined;
  /** Its settling times in a network of so many nodes. */
  settling?(settings: NoInfer<Settings<Declared>>, nodes: number): Settling;
  start(host: Host, settings: Settings<Declared>): Router<Partial<Settings<Declared>>>;
}

/** Lets TypeScript infer the type of `settings` from the parameters. */
export function defineProtocol<Declared extends Parameters>(protocol: Protocol<Declared>): Protocol<Declared> {
  return protocol;
}
