import { createHmac, randomBytes } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import type { AedesPublishPacket } from "aedes";
import type { MqttClient } from "mqtt";
import type { Logger } from "pino";
import type { NodeConfig } from "../../../agent/config.ts";
import { topics } from "../../../agent/telemetry/messages.ts";
import { HostError } from "../../base/errors.ts";
import { dialerOf, explain } from "./broker-address.ts";

export type Receive = (topic: string, payload: string) => void;
export type Publish = (topic: string, payload: string, qos: 0 | 1) => void;

const CONNECT_MS = 10_000;

/** How a user's own client reaches the broker. For the user's own broker there is no login to give. */
export interface UserLogin {
  readonly url: string;
  readonly username?: string | undefined;
  readonly password?: string | undefined;
}

/** Whoever steers the run logs in under this name. */
const USER = "steer";

/** An MQTT broker behind a Unix socket, which nodes can reach although their namespaces have no way out. */
export interface Broker {
  readonly socket: string;
  loginOf(node: number): NodeConfig["login"];
  /** Lets in the clients that steer the run. Call it once. */
  admitUsers(): Promise<UserLogin>;
  /** The controller's way in. It resolves once the subscriptions are in place. */
  join(subscriptions: string[], receive: Receive): Promise<Publish>;
  close(): Promise<void>;
}

/** Each node has its own password, may publish only on its own topics, and may read only its own orders. */
export async function startEmbeddedBroker(run: string, socket: string): Promise<Broker> {
  const { Aedes } = await import("aedes");
  const secret = randomBytes(32);
  const passwordOf = (username: string): string => createHmac("sha256", secret).update(username).digest("hex");
  const identities = new WeakMap<object, number | typeof USER>();
  const permit = (
    client: object | null,
    topic: string,
    ofUser: string,
    ofNode: (node: number) => string[],
  ): Error | null => {
    const node = client ? identities.get(client) : undefined;
    const allowed = node === USER ? topic === ofUser : node !== undefined && ofNode(node).includes(topic);
    return allowed ? null : new Error(`${topic} is not this client's topic`);
  };
  const aedes = await Aedes.createBroker({
    authenticate(client, username = "", password, done) {
      // A client that took another's identifier would disconnect it.
      const hasOwnId = username === USER ? !client.id.startsWith(`${run}-`) : client.id === `${run}-${username}`;
      const genuine = password?.toString() === passwordOf(username) && hasOwnId;
      if (genuine) identities.set(client, username === USER ? USER : Number(username));
      done(null, genuine);
    },
    authorizePublish(client, { topic }, done) {
      done(permit(client, topic, topics.send(run), (node) => [topics.events(run, node), topics.status(run, node)]));
    },
    authorizeSubscribe(client, subscription, done) {
      const refusal = permit(client, subscription.topic, topics.replies(run), (node) => [
        topics.orders(run, node),
        topics.orders(run, "all"),
      ]);
      done(null, refusal ? null : subscription);
    },
  });
  const stopListening = await listen(socket, (connection) => aedes.handle(connection));
  const forUsers = createServer({ noDelay: true }, (connection) => aedes.handle(connection.unref()));
  return {
    socket,
    loginOf: (node) => ({ username: String(node), password: passwordOf(String(node)) }),
    async admitUsers() {
      await once(forUsers.listen(0, "127.0.0.1"), "listening");
      const { port } = forUsers.address() as AddressInfo;
      return { url: `mqtt://127.0.0.1:${port}`, username: USER, password: passwordOf(USER) };
    },
    // By calls, since a connection of its own would double what each batch costs the controller.
    async join(subscriptions, receive) {
      const deliver = ({ topic, payload }: AedesPublishPacket, done: () => void): void => {
        receive(topic, payload.toString());
        done();
      };
      for (const topic of subscriptions) await new Promise<void>((done) => aedes.subscribe(topic, deliver, done));
      return (topic, payload, qos) =>
        aedes.publish({ cmd: "publish", topic, payload, qos, dup: false, retain: false }, () => {});
    },
    async close() {
      stopListening();
      forUsers.close();
      await new Promise<void>((resolve) => aedes.close(resolve));
    },
  };
}

/** Carries each connection on to the user's own broker. All clients log in as the URL says. */
export async function relayToBroker(url: URL, run: string, socket: string, log: Logger): Promise<Broker> {
  const dial = await dialerOf(url);
  let failure: string | undefined;
  const stopListening = await listen(socket, (near) => {
    const far = dial();
    failure = undefined;
    far.on("error", (error) => {
      if (!near.destroyed) failure = explain(error);
    });
    far.on("close", () => near.destroySoon());
    near.on("close", () => far.destroy());
    near.pipe(far).pipe(near);
  });
  // The URL may hold a password.
  const unusable = (why: string): HostError =>
    new HostError(`cannot use the broker at ${url.protocol}//${url.host}: ${why}`);
  const credentials = url.username
    ? { username: decodeURIComponent(url.username), password: decodeURIComponent(url.password) }
    : {};
  const { findLimits } = await import("./broker-limits.ts");
  const limits = await findLimits(socket, run, { clientId: `${run}-probe`, ...credentials }).catch((error: Error) => {
    stopListening();
    throw unusable(failure ?? error.message);
  });
  if (limits.largestMessage) log.info(limits, "the broker limits the size of a message, so batches go in parts");
  let client: MqttClient | undefined;
  return {
    socket,
    loginOf: () => ({ ...credentials, ...limits }),
    admitUsers: async () => ({ url: Object.assign(new URL(url), { username: "", password: "" }).href }),
    async join(subscriptions, receive) {
      const { connectToBroker } = await import("../../../agent/telemetry/connection.ts");
      return new Promise((resolve, reject) => {
        const fail = (why: string): void => reject(unusable(why));
        const publish: Publish = (topic, payload, qos) => {
          if (qos > 0 || client?.connected) client?.publish(topic, payload, { qos });
        };
        const options = { clientId: `${run}-controller`, ...credentials, keepalive: limits.keepalive };
        client = connectToBroker(socket, options, subscriptions, log, () => resolve(publish));
        client.on("message", (topic, payload) => receive(topic, payload.toString()));
        client.once("error", (error) => fail(error.message));
        client.once("close", () => fail(failure ?? "it closed the connection"));
        setTimeout(fail, CONNECT_MS, "it did not answer").unref();
      });
    },
    async close() {
      client?.end(true);
      stopListening();
    },
  };
}

/** Serves a Unix socket. The returned function also ends every connection. */
export async function listen(path: string, serve: (connection: Socket) => void): Promise<() => void> {
  const connections = new Set<Socket>();
  const server = createServer((connection) => {
    connections.add(connection);
    connection.on("error", () => {}).on("close", () => connections.delete(connection));
    serve(connection);
  });
  await once(server.listen({ path, backlog: 4096 }), "listening");
  return () => {
    server.close();
    for (const connection of connections) connection.destroy();
  };
}
