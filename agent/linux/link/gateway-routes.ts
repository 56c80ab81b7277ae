import type { Address, Prefix } from "../../routing/host.ts";
import { covers, formatPrefix } from "../../routing/prefix.ts";
import { indexOf } from "../sys/interfaces.ts";
import { Netlink } from "../sys/netlink.ts";
import { gatewayRoute } from "./addressing.ts";

/** The kernel's routes that lead applications into the mesh for the prefixes that gateways announce. */
export class GatewayRoutes {
  private readonly installed = new Map<string, Prefix>();

  constructor(private readonly device: string) {}

  covers(address: Address): boolean {
    return [...this.installed.values()].some((prefix) => covers(prefix, address));
  }

  /** To be called in the node's network namespace. The routes end with the device. */
  set(prefixes: readonly Prefix[]): void {
    const { installed } = this;
    const wanted = new Map(prefixes.map((prefix) => [formatPrefix(prefix), prefix]));
    const index = indexOf(this.device);
    const netlink = new Netlink("route");
    try {
      for (const [name, prefix] of wanted) {
        if (installed.has(name)) continue;
        netlink.ask(`add the route to ${name}`, gatewayRoute(index, prefix, true));
        installed.set(name, prefix);
      }
      for (const [name, prefix] of installed) {
        if (wanted.has(name)) continue;
        installed.delete(name);
        netlink.ask(`remove the route to ${name}`, gatewayRoute(index, prefix, false));
      }
    } finally {
      netlink.close();
    }
  }
}
