import { HostError } from "../../base/errors.ts";
import { listOf, suggestion } from "../../base/suggest.ts";
import { nodeNamed } from "../../scenario/plan/names.ts";
import { whyNotOn } from "../../scenario/plan/needs.ts";
import type { MediumKind, Plan } from "../../scenario/plan/plan.ts";
import type { Testbed } from "./testbed-file.ts";
import { type DeviceSpec, isRelay } from "./testbed-schema.ts";

/** Which of a plan's nodes are devices, and what joins them all. */
export interface NodeAssignment {
  readonly devices: ReadonlyMap<number, DeviceSpec>;
  readonly virtual: readonly number[];
  readonly medium: "radio" | "air";
  readonly warnings: readonly string[];
}

const UNSEEN_AT_RELAYS =
  "a relay routes by its own settings and has no agent, so its control traffic is in no total, packets that crossed it " +
  "have no path or hop count, and a packet that was last seen on its way to one is lost as at-relay";

/** Devices alone meet on the air, and devices with virtual nodes in the emulated radio medium. No other mix can run. */
export function assignNodes(plan: Plan, testbed: Testbed, asked: MediumKind | undefined): NodeAssignment {
  const found = new Map<number, DeviceSpec>();
  const spare: string[] = [];
  for (const spec of testbed.devices) {
    const node = nodeNamed(plan, spec.name);
    const earlier = node === undefined ? undefined : found.get(node);
    if (earlier) throw testbed.fault(["nodes", spec.name], `is the same node as ${earlier.name}; keep one of the two`);
    if (node === undefined) spare.push(spec.name);
    else found.set(node, spec);
  }
  const devices = new Map([...found].sort(([a], [b]) => a - b));
  const virtual = [...plan.nodes.keys()].filter((node) => !devices.has(node));
  const virtualNames = virtual.map((node) => plan.nodes[node]?.name ?? "");
  // A slip in a name must not quietly make a virtual node of a device.
  if (spare[0] !== undefined && virtual.length > 0) {
    throw testbed.fault(["nodes", spare[0]], `is no node of the scenario; ${suggestion(spare[0], virtualNames)}`);
  }

  const medium = asked ?? (virtual.length === 0 ? "air" : "radio");
  if (medium === "kernel") {
    throw new HostError("devices cannot join the kernel medium; use --medium radio, or air if every node is a device");
  }
  if (medium === "air" && virtual.length > 0) {
    throw new HostError(
      `${listOf(virtualNames)} would be virtual, and cannot join real radios; ` +
        `list every node in ${testbed.file}, or use --medium radio`,
    );
  }
  for (const [node, spec] of devices) if (isRelay(spec)) checkRelay(plan, node, medium);
  const refusal = whyNotOn(plan, "device", [...devices.keys()]) ?? whyNotOn(plan, "netns", virtual);
  if (refusal) throw new HostError(refusal);
  for (const spec of devices.values()) {
    if (medium === "air" && spec.interface === undefined) {
      throw testbed.fault(["nodes", spec.name], "has no interface; name its radio, as in interface: wlan0");
    }
    if (medium === "radio" && "console" in spec) {
      throw new HostError(
        `${spec.name}: a console cannot carry the frames of the emulated radio medium; ` +
          "reach it over ssh, or list every node in the testbed file and run on the air",
      );
    }
  }
  const warnings = spare.length > 0 ? [`the scenario has no node for ${listOf(spare)} of the testbed`] : [];
  const relays = [...devices.values()].filter(isRelay).map(({ name }) => name);
  if (relays.length > 0) warnings.push(`${listOf(relays)}: ${UNSEEN_AT_RELAYS}`);
  if (medium === "radio") warnings.push(...radiosUnused(testbed, [...devices.values()]));
  return { devices, virtual, medium, warnings };
}

function checkRelay({ nodes, flows, probes = [], events }: Plan, node: number, medium: MediumKind): void {
  const refuse = (reason: string): HostError => new HostError(`${nodes[node]?.name} is a relay, ${reason}`);
  if (medium !== "air") throw refuse("and cannot join the emulated radio medium; list every node in the testbed file");
  if ([...flows, ...probes].some(({ from, to }) => from === node || to === node))
    throw refuse("and has no agent to send or receive a flow; let flows start and end at other nodes");
  if (nodes[node]?.container?.command) throw refuse("and has no agent to run a command; give that to other nodes only");
  const order = events.find((event) => (event.type === "exec" || event.type === "configure") && event.node === node);
  if (order) throw refuse(`and has no agent for the ${order.type} at ${order.at} s; use meshbed exec during the run`);
}

/** One testbed file may serve both media, so these keys are no error. */
function radiosUnused(testbed: Testbed, specs: readonly DeviceSpec[]): string[] {
  const keys = [
    ...(["wifi", "topology"] as const).filter((key) => testbed[key] !== undefined),
    ...(["interface", "power", "firewall", "gps"] as const).filter((key) =>
      specs.some((spec) => spec[key] !== undefined),
    ),
  ];
  if (keys.length === 0) return [];
  return [`the devices were in the emulated radio medium, so the testbed's ${listOf(keys)} had no effect`];
}
