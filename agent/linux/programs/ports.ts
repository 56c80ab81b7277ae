import { createServer, Socket } from "node:net";
import { join } from "node:path";
import type { Programs } from "../../config.ts";
import { check, libc, NONBLOCK_CLOEXEC } from "../sys/libc.ts";

const AF_INET = 2;
const SOCK_STREAM = 1;

/**
 * The node's end of its published ports. Each has a Unix socket, whose connections are passed on to the node's server,
 * at the first of `addresses` that answers. `onNode` runs a function in the node's network namespace.
 */
export function servePorts(
  { folder, numbers }: NonNullable<Programs["ports"]>,
  addresses: readonly string[],
  onNode: (open: () => number) => number,
): void {
  const pass = (outside: Socket, port: number, [address, ...others]: readonly string[]): void => {
    if (address === undefined) return void outside.destroy();
    const fd = onNode(() => check(libc.socket(AF_INET, SOCK_STREAM | NONBLOCK_CLOEXEC, 0), "open a socket"));
    // Node would open a socket of its own a moment later, when this thread has left the namespace.
    const options = { fd, allowHalfOpen: true, manualStart: true };
    const inside = new Socket(options);
    const tryNext = (): void => pass(outside, port, others);
    inside.once("error", tryNext).connect(port, address, () => {
      inside.off("error", tryNext).setNoDelay();
      splice(outside, inside);
    });
  };
  for (const port of numbers) {
    const server = createServer({ allowHalfOpen: true }, (outside) => {
      outside.on("error", () => {});
      try {
        pass(outside, port, addresses);
      } catch {
        // The agent is out of descriptors, which must not end the run.
        outside.destroy();
      }
    });
    // Its folder is private, and root in a container is not the controller's user.
    server.listen({ path: join(folder, String(port)), writableAll: true });
  }
}

/** Joins two connections that allow half-closing, until both directions have ended or either fails. */
export function splice(a: Socket, b: Socket): void {
  const carry = (from: Socket, to: Socket): void => {
    if (from.destroyed) to.destroy();
    from.on("error", () => to.destroy()).on("close", () => to.destroySoon());
    from.pipe(to);
  };
  carry(a, b);
  carry(b, a);
}
