import type { Socket } from "node:net";
import type { Relayed } from "./messages.ts";

/** One end of the connections that `exec` and the like make to the run, and that are carried into the guest. */
export class Relay {
  private readonly sockets = new Map<number, Socket>();

  constructor(private readonly send: (message: Relayed) => void) {}

  has(connection: number): boolean {
    return this.sockets.has(connection);
  }

  add(connection: number, socket: Socket): void {
    this.sockets.set(connection, socket);
    socket.on("error", () => {});
    socket.on("data", (data) => this.send({ type: "relay", connection, data: data.toString("base64") }));
    socket.on("close", () => this.send({ type: "relay", connection, data: null }));
  }

  receive({ connection, data }: Relayed): void {
    const socket = this.sockets.get(connection);
    if (data === null) socket?.end();
    else if (socket?.writable) socket.write(Buffer.from(data, "base64"));
  }
}
