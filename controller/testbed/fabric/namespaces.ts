import { existsSync } from "node:fs";
import type { NamespaceHandle } from "../../../agent/container/namespace-handle.ts";
import { bringUp, setNetSysctl, through } from "../../../agent/linux/sys/interfaces.ts";
import { check, libc } from "../../../agent/linux/sys/libc.ts";
import { createNamespace, inNamespace } from "../../../agent/linux/sys/namespace.ts";

const MS_BIND = 0x1000;

/** The network namespace of each virtual node, held open by this process. */
export class Namespaces {
  private readonly held = new Map<number, number>();
  private readonly handles = new Map<number, NamespaceHandle>();

  get nodes(): number[] {
    return [...this.held.keys()];
  }

  /** Returns a path by which the run's other processes can enter the new namespace. */
  create(node: number): string {
    this.held.set(node, createNamespace());
    this.within(node, () => {
      // Otherwise each new interface sends router and neighbour solicitations, which take air time.
      if (existsSync("/proc/sys/net/ipv6")) setNetSysctl("ipv6/conf/default/disable_ipv6", 1);
      bringUp("lo");
    });
    return this.pathOf(node);
  }

  /** Whoever made the namespace has set its sysctls and brought its loopback up. */
  adopt(handle: NamespaceHandle): void {
    this.held.set(handle.node, handle.namespace);
    this.handles.set(handle.node, handle);
  }

  pathOf(node: number): string {
    return `/proc/${process.pid}/fd/${this.descriptorOf(node)}`;
  }

  /** A container's namespace cannot be entered: there only the functions of interfaces.ts reach the node. */
  within<Result>(node: number, action: () => Result): Result {
    const handle = this.handles.get(node);
    return handle ? through(handle, action) : inNamespace(this.descriptorOf(node), action);
  }

  private descriptorOf(node: number): number {
    const namespace = this.held.get(node);
    if (namespace === undefined) throw new Error(`node ${node} has no namespace`);
    return namespace;
  }
}

/** Makes node names resolve. The mount is seen only inside the run. */
export function useHostsFile(path: string): void {
  if (existsSync("/etc/hosts"))
    check(libc.mount(path, "/etc/hosts", null, MS_BIND, null), "mount the run's /etc/hosts");
}
