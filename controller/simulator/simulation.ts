import type { Emit } from "../../agent/core/events.ts";
import { flowOf, seqOf } from "../../agent/core/flow.ts";
import { sizeOf } from "../../agent/core/ipv4.ts";
import type { Link } from "../../agent/core/link.ts";
import { MeshNode, type NodePlan, type NodePorts } from "../../agent/core/node.ts";
import { seededRandom } from "../../agent/core/random.ts";
import { Scheduler } from "../../agent/core/scheduler.ts";
import { NodeProbes } from "../../agent/probes/node-probes.ts";
import { hasEndAt } from "../../agent/probes/probe.ts";
import { addressOf, nodeOf } from "../../agent/routing/address.ts";
import { type Address, BROADCAST, type Packet, type Protocol } from "../../agent/routing/host.ts";
import { EVERYONE, type LinkLayer, type LinkLayerParts } from "../radio/link-layer.ts";
import { createWifi } from "../radio/wifi.ts";
import { purgingNodes } from "../scenario/plan/link-feedback.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import { nodePlans, worldChanges } from "../scenario/plan/timeline.ts";
import { SimulatedTransport } from "./stack/transport.ts";

export interface SimulationOptions {
  /** Selects the randomness of the protocols and the radio. Draw 0 is the run itself, and its twins are 1, 2, … */
  readonly draw: number;
  /** Emit every packet sent or received, for captures. */
  readonly frames: boolean;
  readonly emit: Emit;
  /** The link model; 802.11 unless given. */
  readonly links?: (<Payload>(parts: LinkLayerParts<Payload>) => LinkLayer<Payload>) | undefined;
}

/** A plan's nodes and links in virtual time. The same plan and draw always give the same events. */
export class Simulation {
  readonly nodes: readonly MeshNode[];
  private readonly clock = new Scheduler();
  private readonly links: LinkLayer<Packet>;
  private readonly probes: NodeProbes[] = [];
  private readonly emit: Emit;
  private finished = false;

  /** `protocols` has one entry for each node. */
  constructor(plan: Plan, protocols: readonly Protocol[], options: SimulationOptions) {
    const { clock } = this;
    const { draw, emit } = options;
    this.emit = emit;
    const nodes: MeshNode[] = [];
    const links = (options.links ?? createWifi)<Packet>({
      world: plan.world,
      radio: plan.radio,
      purging: purgingNodes(plan),
      clock,
      seed: plan.seed,
      random: seededRandom(plan.seed, "radio", draw),
      listener: {
        received: (node, from, packet, signalDbm) => nodes[node]?.receive(packet, addressOf(from), signalDbm),
        failed: (node, to, packet, failure) => nodes[node]?.failed(packet, addressOfReceiver(to), failure),
      },
    });
    // Asked for first, so that at any instant the links change before the nodes act.
    for (const change of worldChanges(plan)) clock.at(change.at, () => links.apply(change));
    for (const part of nodePlans(plan, options)) {
      const link: Link = {
        notices: links.notices,
        transmit: (packet, to, priority) => links.send(part.index, receiverAt(to), packet, sizeOf(packet), priority),
      };
      const applications = this.applicationsOf(plan, part, (packet) => nodes[part.index]?.originate(packet));
      nodes.push(new MeshNode(part, protocols[part.index] as Protocol, { clock, link, ...applications }));
    }
    for (const node of nodes) node.start();
    for (const probes of this.probes) probes.begin();
    this.nodes = nodes;
    this.links = links;
  }

  get now(): number {
    return this.clock.now();
  }

  /** Runs all that is due at or before `time`. */
  runUntil(time: number): void {
    if (this.finished) throw new Error("the simulation has finished");
    this.clock.runUntil(time);
  }

  /** Ends the run where it stands, and says which of the flows' packets are still in the links. */
  finish(): void {
    if (this.finished) return;
    this.finished = true;
    for (const probes of this.probes) probes.finish();
    for (const node of this.nodes) node.finish();
    for (const { node, to, payload } of this.links.waiting()) {
      const flow = flowOf(payload);
      const peer = nodeOf(addressOfReceiver(to));
      if (flow >= 0) this.emit({ type: "queued", t: this.now, node, flow, seq: seqOf(payload), peer });
    }
  }

  /** A simulated node's only applications are the ends of TCP and ping flows. */
  private applicationsOf(
    { probes: all = [] }: Plan,
    { index: node, on }: NodePlan,
    originate: (packet: Packet) => void,
  ): Pick<NodePorts, "emit" | "toApplications"> {
    const { clock, emit } = this;
    if (!all.some(({ from, to }) => from === node || to === node)) return { emit, toApplications() {} };
    const transport = new SimulatedTransport(node, clock, originate);
    const probes = new NodeProbes(
      all.filter((probe) => hasEndAt(node, probe)),
      { node, up: on, transport, emit, now: () => clock.now(), at: (time, action) => clock.at(time, action) },
    );
    this.probes.push(probes);
    return {
      emit(event) {
        emit(event);
        if (event.type === "up" || event.type === "down") probes.power(event.type === "up");
      },
      toApplications: (packet) => transport.receive(packet),
    };
  }
}

/** An address below the mesh's wraps to a large number, so that no next hop is taken for EVERYONE. */
function receiverAt(address: Address): number {
  return address === BROADCAST ? EVERYONE : nodeOf(address) >>> 0;
}

function addressOfReceiver(node: number): Address {
  return node === EVERYONE ? BROADCAST : addressOf(node) >>> 0;
}
