import { type AgentConfig, commandText, type NodeConfig, shellWord } from "../../../../agent/config.ts";
import { removingAddress } from "../../../../agent/linux/daemon/address-removal.ts";
import { forwardingSysctls, writingSysctls } from "../../../../agent/linux/daemon/sysctls.ts";
import type { AirConfig } from "../../../../agent/linux/wifi/air-config.ts";
import { addressOf, formatAddress } from "../../../../agent/routing/address.ts";
import { DEVICE_FILES, type SupervisorRequest } from "../../../../agent/supervisor/folder.ts";
import type { Batch } from "../../../../agent/telemetry/messages.ts";
import { HostError } from "../../../base/errors.ts";
import { outputOf, script, upload } from "../device.ts";
import { DeviceRunFolder } from "../run-folder.ts";
import { RelayFirewall } from "./firewall.ts";
import { batchOf, type RelayFacts, ticks } from "./samples.ts";

/** Kept on the relay, so that `collect` can read the samples too. */
const FACTS = "facts.json";
/** Seconds. A router takes a good part of that to list its routes and stations. */
const SHORTEST_SAMPLE = 1;

/** A run's folder on a relay. It turns what an agent would be told into the files of script.ts, and samples into batches. */
export class RelayRunFolder extends DeviceRunFolder {
  private steps = 0;
  private facts: RelayFacts | undefined;
  private firewall: RelayFirewall | undefined;

  override startSupervisor(patience: number): ReturnType<DeviceRunFolder["startSupervisor"]> {
    return super.startSupervisor(Math.ceil(patience));
  }

  override async undoLater(command: readonly string[]): Promise<void> {
    const text = `cd "$1" && ! grep -q '"phase":"ended"' ${DEVICE_FILES.state} && printf '%s\\n' "$3" >"undo/$2"`;
    const name = String(this.steps++).padStart(6, "0");
    await outputOf(this.device, script(text, this.path, name, commandText(command)), { doing: "note what to restore" });
  }

  override async enter(): Promise<string[]> {
    return [];
  }

  override async leaveRequest(request: SupervisorRequest): Promise<void> {
    if (request.type === "launch") return this.launch(request.config);
    const { instruction } = request;
    if (instruction.type === "start" || instruction.type === "retime")
      return this.write("epoch", ticks(instruction.epoch));
    if (instruction.type === "stop")
      return this.write("stop", `${ticks(instruction.at)} ${instruction.complete ? "complete" : ""}`);
    if (instruction.type === "mask" && this.firewall)
      return this.write("schedule", this.firewall.schedule(instruction.links));
    // A crash takes away a relay's links, which the mask does.
    if (instruction.type === "order" && instruction.order.type === "power") return;
    throw new HostError(`${this.device.spec.name} is a relay, and has no agent to tell`);
  }

  protected override async batchesIn(_node: number, from: number, lines: readonly string[]): Promise<Batch[]> {
    if (lines.length === 0) return [];
    this.facts ??= JSON.parse(await outputOf(this.device, ["cat", `${this.path}/${FACTS}`])) as RelayFacts;
    const { facts } = this;
    const before = from === 0 ? undefined : (await this.read(from - 1, 1))?.lines[0];
    return lines.map((line, at) => batchOf(facts, from + at, line, lines[at - 1] ?? before));
  }

  private async launch({ nodes, duration, keep }: AgentConfig): Promise<void> {
    const { plan, link } = nodes[0] as NodeConfig;
    const air = link.air as AirConfig;
    const node = plan.index;
    const firewall = new RelayFirewall(air, link.interface, node);
    const { rules, initial } = firewall;
    this.firewall = firewall;
    this.facts = { node, macs: air.macs, addresses: air.addresses, radio: air.radio, gps: air.gps };
    await this.undoLater(rules.remove);
    await outputOf(this.device, rules.loader, { input: rules.create + initial, doing: "load the mask" });
    await this.forward(link.interface, formatAddress(addressOf(node)), air);
    await this.write(FACTS, JSON.stringify(this.facts));
    await this.write("load", commandText(rules.loader));
    await this.write("schedule", firewall.schedule(air.mask));
    const settings = {
      interface: link.interface,
      initial,
      end: ticks(duration),
      kept: keep ? "yes" : "",
      every: ticks(Math.max(plan.telemetry.sample, SHORTEST_SAMPLE)),
      sampled: plan.telemetry.sample > 0 ? "yes" : "",
    };
    const assignments = Object.entries(settings).map(([name, value]) => `${name}=${shellWord(`${value}`)}`);
    await this.write("settings", assignments.join("\n"));
  }

  /** Gives the router the node's address, for its own routing to announce, and lets it forward on the interface. */
  private async forward(name: string, address: string, { addresses = {} }: AirConfig): Promise<void> {
    const wanted = Object.entries(forwardingSysctls(name));
    const paths = wanted.map(([path]) => path);
    const found = (await outputOf(this.device, script('cd /proc/sys/net && cat "$@"', ...paths))).split("\n");
    await this.undoLater(writingSysctls(paths.map((path, at) => [path, found[at] ?? ""])));
    await outputOf(this.device, writingSysctls(wanted), { doing: "turn forwarding on" });
    if (address in addresses) return;
    await this.undoLater(removingAddress(name, address));
    await outputOf(this.device, ["ip", "address", "add", `${address}/32`, "dev", name]);
  }

  private write(name: string, content: string | number): Promise<void> {
    return upload(this.device, `${this.path}/${name}`, `${content}\n`);
  }
}
