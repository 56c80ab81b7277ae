import { once } from "node:events";
import { chmodSync, mkdirSync } from "node:fs";
import { connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { splice } from "../../../agent/linux/programs/ports.ts";
import { HostError, messageOf } from "../../base/errors.ts";
import type { Site } from "../parts.ts";

/** The folder in which a node's agent has a Unix socket for each of its published ports. */
export function portsFolderOf({ scratch }: Pick<Site, "scratch">, node: number): string {
  return join(scratch, `p${node}`);
}

/** Listens on this machine's loopback for each port that the plan publishes. Nothing of it crosses the mesh. */
export async function publishPorts(site: Site): Promise<void> {
  for (const [node, { name, container }] of site.plan.nodes.entries()) {
    for (const { published, target } of container?.ports ?? []) {
      const folder = portsFolderOf(site, node);
      mkdirSync(folder, { recursive: true });
      chmodSync(folder, 0o777);
      const connections = new Set<Socket>();
      const server = createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
        connections.add(client.on("close", () => connections.delete(client)));
        splice(client, connect({ path: join(folder, String(target)), allowHalfOpen: true }));
      });
      await once(server.listen(published, "127.0.0.1"), "listening").catch((error) => {
        throw new HostError(
          `port ${target} of ${name} cannot be published on 127.0.0.1:${published} (${messageOf(error)}); ` +
            `choose a free port, and write it as "FREE:${target}"`,
        );
      });
      site.defer(() => {
        server.close();
        for (const connection of connections) connection.destroy();
      });
    }
  }
}
