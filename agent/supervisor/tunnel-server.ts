import { existsSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { VIRTUAL_MTU, virtualMac } from "../linux/link/frames.ts";
import { bringUp, createDevice, setMac, setMtu, setNetSysctl } from "../linux/sys/interfaces.ts";
import { libc, whenReadable } from "../linux/sys/libc.ts";
import type { Address } from "../routing/host.ts";
import { DEVICE_FILES, REMOTE_INTERFACE, type SupervisorRequest } from "./folder.ts";
import { IDS, Kind, readMessages, sendMessage } from "./tunnel-messages.ts";
import { socketIn } from "./tunnel-relay.ts";

/** Bytes that may wait for a controller that has stopped reading. Frames beyond them are dropped. */
const MOST_WAITING = 2 ** 20;

/** The supervisor's side of the tunnel. It carries the agent's MQTT, and its frames if it is a remote node of an emulated medium. */
export class TunnelServer {
  private controller: Socket | undefined;
  private agent: Socket | undefined;
  private connection = 0;
  private tap: number | undefined;

  /** `heard` is called for everything that comes from the controller. */
  constructor(
    folder: number,
    private readonly heard: (request: SupervisorRequest | undefined) => void,
  ) {
    createServer((socket) => this.admit(socket)).listen(socketIn(folder, DEVICE_FILES.tunnel));
    createServer((socket) => this.carry(socket)).listen(socketIn(folder, DEVICE_FILES.broker));
  }

  /** Makes the interface whose frames go to the controller. It goes when the returned function is called. */
  openTap(address: Address): () => void {
    const tap = createDevice("tap", REMOTE_INTERFACE);
    this.tap = tap;
    // Router and neighbour solicitations would take air time.
    if (existsSync("/proc/sys/net/ipv6")) setNetSysctl(`ipv6/conf/${REMOTE_INTERFACE}/disable_ipv6`, 1);
    setMac(REMOTE_INTERFACE, virtualMac(address));
    setMtu(REMOTE_INTERFACE, VIRTUAL_MTU);
    bringUp(REMOTE_INTERFACE);
    const frame = Buffer.alloc(2 ** 16);
    const stop = whenReadable(tap, () => {
      for (let length = libc.read(tap, frame, frame.length); length > 0; length = libc.read(tap, frame, frame.length)) {
        const { controller } = this;
        if (controller && controller.writableLength < MOST_WAITING)
          sendMessage(controller, Kind.frame, 0, frame.subarray(0, length));
      }
    });
    return () => {
      this.tap = undefined;
      stop();
      libc.close(tap);
    };
  }

  /** A controller that comes back takes the place of its earlier self, whose connection may never be seen to close. */
  private admit(controller: Socket): void {
    this.controller?.destroy();
    this.agent?.destroy();
    this.controller = controller;
    controller.on("error", () => {});
    controller.on("close", () => {
      if (this.controller !== controller) return;
      this.controller = undefined;
      this.agent?.destroy();
    });
    readMessages(controller, (kind, id, body) => {
      if (kind === Kind.frame && this.tap !== undefined) libc.write(this.tap, body, body.length);
      if (kind === Kind.mqtt && id === this.connection)
        body.length > 0 ? this.agent?.write(body) : this.agent?.destroy();
      this.heard(kind === Kind.request ? (JSON.parse(body.toString()) as SupervisorRequest) : undefined);
    });
  }

  private carry(agent: Socket): void {
    const { controller } = this;
    agent.on("error", () => {});
    if (!controller) {
      agent.destroy();
      return;
    }
    this.agent?.destroy();
    this.agent = agent;
    const id = (this.connection + 1) % IDS;
    this.connection = id;
    agent.on("data", (data) => sendMessage(controller, Kind.mqtt, id, data));
    agent.on("close", () => sendMessage(controller, Kind.mqtt, id));
  }
}
