import type { Command } from "../../config.ts";

/** A program that keeps the kernel's routes, in place of the agent's routing and forwarding. */
export interface DaemonConfig {
  readonly command: Command;
  /** Its packets are those of these IP protocols, and from or to these ports. Left out, they are guessed. */
  readonly control?: readonly { readonly protocol: number; readonly port?: number | undefined }[] | undefined;
}
