import { flowOf, flowPacket } from "../../agent/core/flow.ts";
import { decodePacket, encodePacket } from "../../agent/core/ipv4.ts";
import { MeshNode } from "../../agent/core/node.ts";
import { seededRandom } from "../../agent/core/random.ts";
import { Scheduler } from "../../agent/core/scheduler.ts";
import { portOf, UDP_HEADER } from "../../agent/core/udp.ts";
import { addressOf, nodeOf } from "../../agent/routing/address.ts";
import { Reader } from "../../agent/routing/bytes.ts";
import { isDsrControl } from "../../agent/routing/dsr/header.ts";
import { BROADCAST } from "../../agent/routing/host.ts";
import { defaultsOf } from "../../agent/routing/parameters.ts";

const HOP = 0.001;
const GIVE_UP = 0.02;

/**
 * Real nodes on ideal links, in virtual time: `meshOf("a-b b-c d", aodv)`, where d has no link yet.
 * A hop takes 1 ms, keeps order and carries real bytes. A unicast that cannot arrive comes back after 20 ms.
 *
 * Options: `settings` for all nodes; `nodes`, settings by name; `protocols` and `gateways`, by name; `seed`; `notices`, false for
 * a medium that reports no failures; `loss`, the share of frames lost, and of unicasts whose acknowledgement is lost.
 */
export function meshOf(topology, protocol, options = {}) {
  return new Mesh(topology, protocol, options);
}

class Mesh {
  clock = new Scheduler();
  /** Every telemetry event. */
  events = [];
  /** Every transmission: { t, from, to, packet, priority }, with `to` undefined for a broadcast. */
  air = [];
  /** What reached applications: { t, node, packet }. */
  applications = [];
  /** By node, the prefixes outside the mesh for which its applications would send to it. */
  routedToMesh = {};
  /** Called after each packet, notice and timer that a node handles: the place to check an invariant. */
  afterEachStep = () => {};
  /** Return true to lose one transmission at one receiver: ({ from, to, packet }) => boolean. */
  lose = () => false;
  #links = new Map();
  #flows = [];

  constructor(
    topology,
    protocol,
    { settings, nodes, protocols, gateways, seed = 1, notices = true, loss = 0, multicast },
  ) {
    const words = topology.split(/\s+/).filter(Boolean);
    this.names = [...new Set(words.flatMap((word) => word.split("-")))];
    this.loss = loss;
    this.notices = notices;
    this.random = seededRandom(seed, "mesh");
    for (const word of words) {
      const chain = word.split("-");
      for (let at = 1; at < chain.length; at++) this.mend(chain[at - 1], chain[at]);
    }
    const clock = { now: () => this.now, at: (time, action) => this.#at(time, action) };
    this.nodes = this.names.map((name, index) => {
      const own = protocols?.[name] ?? protocol;
      const all = { ...defaultsOf(own.parameters), ...(own === protocol && settings), ...nodes?.[name] };
      for (const key in all) if (!(key in own.parameters)) throw new Error(`${own.name} has no parameter ${key}`);
      const plan = {
        index,
        nodeCount: this.names.length,
        seed,
        draw: 0,
        settings: all,
        on: true,
        flows: [],
        multicast,
        gateway: gateways?.[name],
        orders: [],
      };
      const node = new MeshNode({ ...plan, telemetry: { sample: 1, frames: false } }, own, {
        clock,
        link: { notices, transmit: (packet, to, priority) => this.#transmit(name, packet, to, priority) },
        emit: (event) => this.#record(event),
        toApplications: (packet) => this.applications.push({ t: this.now, node: name, packet }),
        routeToMesh: (prefixes) => Object.assign(this.routedToMesh, { [name]: prefixes }),
      });
      node.start();
      return node;
    });
    this.run(0);
  }

  get now() {
    return this.clock.now();
  }

  run(seconds) {
    this.clock.runUntil(this.now + seconds);
    return this;
  }

  address(name) {
    if (!this.names.includes(name)) throw new Error(`no node ${name}`);
    return addressOf(this.names.indexOf(name));
  }

  nameOf(address) {
    return this.names[nodeOf(address)];
  }

  node(name) {
    return this.nodes[nodeOf(this.address(name))];
  }

  router(name) {
    return this.node(name).router;
  }

  /** A node's routes as { destination: { nextHops, hops } }, by name. */
  routes(name) {
    const routes = [...(this.router(name)?.routes?.() ?? [])];
    const named = ({ nextHops, hops }) => ({ nextHops: nextHops.map((hop) => this.nameOf(hop)), hops });
    return Object.fromEntries(routes.map((route) => [this.nameOf(route.destination), named(route)]));
  }

  state(name) {
    return this.router(name).state();
  }

  mend(a, b, { signalDbm = -60, oneWay = false } = {}) {
    this.#links.set(`${a}>${b}`, signalDbm);
    if (!oneWay) this.#links.set(`${b}>${a}`, signalDbm);
  }

  cut(a, b) {
    this.#links.delete(`${a}>${b}`);
    this.#links.delete(`${b}>${a}`);
  }

  linked(a, b) {
    return this.#links.has(`${a}>${b}`);
  }

  crash(name) {
    this.node(name).obey({ type: "power", on: false });
  }

  restart(name) {
    this.crash(name);
    this.node(name).obey({ type: "power", on: true });
  }

  configure(name, changes) {
    this.node(name).obey({ type: "configure", changes });
  }

  /** Starts a flow now. Its `packets` each have { sentAt, deliveredAt, path, drops, copies }. */
  flow(from, to, { rate = 4, size = 64, tos = 0, count = Number.POSITIVE_INFINITY } = {}) {
    const ends = { from: nodeOf(this.address(from)), to: nodeOf(this.address(to)) };
    const flow = new FlowView();
    const spec = { id: this.#flows.push(flow) - 1, ...ends, size, tos };
    const send = () => {
      if (flow.stopped || flow.packets.length >= count) return;
      if (this.router(from)) {
        const seq =
          flow.packets.push({ sentAt: this.now, path: [from], drops: [], copies: 0, held: { [from]: 1 } }) - 1;
        this.node(from).originate(flowPacket(spec, seq));
      }
      this.#at(this.now + 1 / rate, send);
    };
    this.#at(this.now, send);
    return flow;
  }

  /** The control messages sent on a wire since a time: { t, from, to, ttl, type, message }. */
  messages(wire, since = 0) {
    return this.air
      .filter(({ t, packet }) => t >= since && portOf(packet) === wire.port)
      .map(({ t, from, to, packet }) => {
        const message = wire.read(new Reader(packet.payload, UDP_HEADER));
        return { t, from, to, ttl: packet.ttl, type: wire.typeOf(message), message };
      });
  }

  /** The control packets sent since a time. */
  control(since = 0) {
    const isControl = (packet) => isDsrControl(packet) || (flowOf(packet) < 0 && portOf(packet) >= 0);
    return this.air.filter(({ t, packet }) => t >= since && isControl(packet));
  }

  #at(time, action) {
    return this.clock.at(time, () => {
      action();
      this.afterEachStep();
    });
  }

  #transmit(from, packet, address, priority) {
    const to = address === BROADCAST ? undefined : (this.nameOf(address) ?? "nobody");
    this.air.push({ t: this.now, from, to, packet, priority });
    const sender = this.router(from);
    let acknowledged = false;
    for (const name of to ? [to] : this.names) {
      if (!this.linked(from, name) || this.lose({ from, to: name, packet }) || this.#unlucky()) continue;
      const signalDbm = this.#links.get(`${from}>${name}`);
      const copy = decodePacket(encodePacket(packet));
      this.#at(this.now + HOP, () => this.node(name).receive(copy, this.address(from), signalDbm));
      acknowledged = !!this.router(name) && this.linked(name, from) && !this.#unlucky();
    }
    if (!to || acknowledged || !this.notices) return;
    this.#at(this.now + GIVE_UP, () => {
      if (this.router(from) === sender) this.node(from).failed(packet, address, "retry-limit");
    });
  }

  #unlucky() {
    return this.loss > 0 && this.random() < this.loss;
  }

  #record(event) {
    this.events.push(event);
    const node = this.names[event.node];
    if (event.type === "down") for (const flow of this.#flows) for (const { held } of flow.packets) held[node] = 0;
    const packet = this.#flows[event.flow]?.packets[event.seq];
    if (!packet) return;
    const takes = event.type === "received" || event.type === "returned";
    packet.held[node] = (packet.held[node] ?? 0) + (takes ? 1 : -1);
    if (packet.held[node] < 0) throw new Error(`${node} has ${event.type} a packet that it does not hold`);
    if (event.type === "received" && packet.deliveredAt === undefined) packet.path.push(node);
    if (event.type === "dropped") packet.drops.push({ node, cause: event.cause });
    if (event.type !== "delivered") return;
    packet.deliveredAt ??= event.t;
    packet.copies++;
  }
}

class FlowView {
  packets = [];
  stopped = false;

  stop() {
    this.stopped = true;
  }

  get sent() {
    return this.packets.length;
  }

  get arrived() {
    return this.packets.filter(({ deliveredAt }) => deliveredAt !== undefined);
  }

  get delivered() {
    return this.arrived.length;
  }

  get lastPath() {
    return this.arrived.at(-1)?.path;
  }

  /** Packets that some node has taken, and neither sent on, delivered nor dropped. */
  get held() {
    return this.packets.filter(({ held }) => Object.values(held).some((copies) => copies > 0)).length;
  }

  /** The share delivered of the packets sent in a span of time. */
  deliveryBetween(start, end) {
    const sent = this.packets.filter(({ sentAt }) => sentAt >= start && sentAt < end);
    return sent.filter(({ deliveredAt }) => deliveredAt !== undefined).length / sent.length;
  }
}
