import { randomBytes, timingSafeEqual } from "node:crypto";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { type WebSocket, WebSocketServer } from "ws";
import { HostError } from "../../base/errors.ts";
import { reasonOf } from "../../results/store/folder-files.ts";

const LOOPBACK = "127.0.0.1";
/** Enough for a long paste into a terminal. */
const MAX_MESSAGE_BYTES = 1 << 20;

const HEADERS = {
  "content-type": "text/html; charset=utf-8",
  "cache-control": "no-store",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "content-security-policy": "frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "cross-origin-opener-policy": "same-origin",
} as const;

export type SocketRoutes = Readonly<Record<string, (socket: WebSocket, query: URLSearchParams) => void>>;

/**
 * The dashboard's access control. The dashboard hands out shells, so it listens on loopback only, and a request gets
 * nothing without the run's token, our own Host (against DNS rebinding), and no Origin but our own. The token is no
 * cookie, since browsers send those to every port of a host.
 */
export class Gate {
  private readonly token = randomBytes(24).toString("base64url");
  private readonly sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });
  private readonly server: Server;

  constructor(page: Buffer, routes: SocketRoutes) {
    this.server = createServer((request, response) => {
      const url = this.admit(request);
      if (!url) response.writeHead(403).end();
      else if (url.pathname !== "/" || request.method !== "GET") response.writeHead(404).end();
      else response.writeHead(200, HEADERS).end(page);
    });
    this.server.on("upgrade", (request, stream, head) => {
      stream.on("error", () => {});
      const url = request.headers.origin === undefined ? undefined : this.admit(request);
      const route = url && Object.hasOwn(routes, url.pathname) ? routes[url.pathname] : undefined;
      if (!url || !route) {
        stream.end("HTTP/1.1 403 Forbidden\r\nconnection: close\r\ncontent-length: 0\r\n\r\n", () => stream.destroy());
        return;
      }
      this.sockets.handleUpgrade(request, stream, head, (socket) => {
        socket.on("error", () => socket.terminate());
        route(socket, url.searchParams);
      });
    });
  }

  /** Port 0 takes any that is free. */
  listen(port: number): Promise<void> {
    return new Promise((resolve, reject) => {
      this.server.on("error", (error) => {
        reject(
          new HostError(`the dashboard cannot use port ${port} (${reasonOf(error)}); name another with --ui-port`),
        );
      });
      this.server.listen(port, LOOPBACK, resolve);
    });
  }

  get url(): string {
    return `http://${LOOPBACK}:${(this.server.address() as AddressInfo).port}/?token=${this.token}`;
  }

  /** Gives browsers `patienceMs` to take what they have been sent. */
  async close(patienceMs: number): Promise<void> {
    this.server.close();
    this.server.closeAllConnections();
    const open = [...this.sockets.clients];
    const closed = open.map((socket) => new Promise((resolve) => socket.once("close", resolve).close()));
    const timer = setTimeout(() => {
      for (const socket of open) socket.terminate();
    }, patienceMs);
    await Promise.all(closed);
    clearTimeout(timer);
  }

  /** Any port may stand in Host, for an SSH tunnel. A page from another port is another origin all the same. */
  private admit({ headers: { host = "", origin }, url = "" }: IncomingMessage): URL | undefined {
    const own = `http://${host}`;
    if (!/^(127\.0\.0\.1|localhost)(:\d{1,5})?$/.test(host) || (origin !== undefined && origin !== own))
      return undefined;
    if (!URL.canParse(url, own)) return undefined;
    const parsed = new URL(url, own);
    const [given, token] = [Buffer.from(parsed.searchParams.get("token") ?? ""), Buffer.from(this.token)];
    return given.length === token.length && timingSafeEqual(given, token) ? parsed : undefined;
  }
}
