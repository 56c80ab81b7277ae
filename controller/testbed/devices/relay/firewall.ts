import type { AirConfig, MaskSchedule } from "../../../../agent/linux/wifi/air-config.ts";
import { Mask } from "../../../../agent/linux/wifi/mask.ts";
import { type MaskRules, maskRules } from "../../../../agent/linux/wifi/mask-rules.ts";
import { ticks } from "./samples.ts";

/** A relay's mask as firewall rules that are worked out beforehand, so that its script has only to load them. */
export class RelayFirewall {
  readonly rules: MaskRules;
  /** The rules for the start of the run. */
  readonly initial: string;

  constructor(
    private readonly air: AirConfig,
    device: string,
    private readonly node: number,
  ) {
    this.rules = maskRules(air.firewall, air.label, device, "kernel");
    this.initial = this.rulesFor(this.maskedAt(new Mask(node, air.mask), 0));
  }

  /** The text of the script's schedule. Its first line is from before the start, so it is loaded at once. */
  schedule(links: MaskSchedule): string {
    const mask = new Mask(this.node, links);
    const lines: string[] = [];
    let last: string | undefined;
    for (let at = 0; Number.isFinite(at); at = mask.nextChange(at, 0)) {
      const masked = this.maskedAt(mask, at);
      const line = `[${masked}] ${this.rulesFor(masked).replaceAll("\n", "\\n")}`;
      if (line !== last) lines.push(`${at === 0 ? -1e6 : ticks(at)} ${line}`);
      last = line;
    }
    return lines.join("\n");
  }

  private maskedAt(mask: Mask, time: number): number[] {
    return [...this.air.macs.keys()].filter((peer) => peer !== this.node && !mask.from(peer, time));
  }

  private rulesFor(masked: readonly number[]): string {
    return this.rules.mask(masked.flatMap((peer) => this.air.macs[peer] ?? []));
  }
}
