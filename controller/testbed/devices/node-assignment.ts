import { HostError } from "../../base/errors.ts";
import { listOf, suggestion } from "../../base/suggest.ts";
import { nodeNamed } from "../../scenario/plan/names.ts";
import { whyNotOn } from "../../scenario/plan/needs.ts";
import type { MediumKind, Plan } from "../../scenario/plan/plan.ts";
import type { Testbed } from "./testbed-file.ts";
import type { DeviceSpec } from "./testbed-schema.ts";

/** Which of a plan's nodes are devices, and what joins them all. */
export interface NodeAssignment {
  readonly devices: ReadonlyMap<number, DeviceSpec>;
  readonly virtual: readonly number[];
  readonly medium: "radio" | "air";
  readonly warnings: readonly string[];
}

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
  const daemon = [...devices].find(([node]) => plan.nodes[node]?.routing.daemon)?.[1];
  if (daemon) throw new HostError(`${daemon.name}: a routing daemon cannot run on a device; make the node virtual`);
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
  if (medium === "radio") warnings.push(...radiosUnused(testbed, [...devices.values()]));
  return { devices, virtual, medium, warnings };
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
