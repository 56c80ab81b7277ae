import { addressOf, formatAddress } from "../../../agent/routing/address.ts";
import type { Plan } from "../../scenario/plan/plan.ts";

/** An /etc/hosts that names every node whose name such a file can hold. */
export function hostsFile(plan: Plan): string {
  const lines = plan.nodes.flatMap(({ name }, node) =>
    /^[\w.-]+$/.test(name) ? [`${formatAddress(addressOf(node))} ${name}`] : [],
  );
  return `${["127.0.0.1 localhost", "::1 localhost", ...lines].join("\n")}\n`;
}
