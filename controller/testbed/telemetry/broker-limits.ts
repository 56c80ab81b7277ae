import { connect } from "node:net";
import { type IClientOptions, MqttClient } from "mqtt";
import { topics } from "../../../agent/telemetry/messages.ts";

export interface BrokerLimits {
  /** Seconds. */
  readonly keepalive: number;
  /** Bytes of a payload. Undefined if it took the largest that was tried. */
  readonly largestMessage: number | undefined;
}

type Login = Pick<IClientOptions, "clientId" | "username" | "password">;

/** Many brokers refuse 0, which means none. The second is the least that Mosquitto's max_keepalive may be. */
const KEEPALIVES = [60, 10];
/** MQTT 3.1.1's "identifier rejected", with which Mosquitto refuses a keep-alive. */
const REJECTED = 2;
/** Bytes. A batch is smaller than the first, unless it holds captured frames. */
const SIZES = [2 ** 18, 2 ** 16, 2 ** 14, 2 ** 12, 2 ** 10, 2 ** 8];
const ANSWER_MS = 10_000;

/** MQTT 3.1.1 has no way to ask for a broker's limits, so they are tried. Throws if it cannot be used at all. */
export async function findLimits(socket: string, run: string, login: Login): Promise<BrokerLimits> {
  let keepalive = KEEPALIVES[0] as number;
  const open = (): Promise<MqttClient> => connected(socket, { ...login, keepalive });
  let client = await open().catch((error: { code?: unknown }) => {
    if (error.code !== REJECTED) throw error;
    keepalive = KEEPALIVES[1] as number;
    return open();
  });
  try {
    // A broker whose rules close this topic tells nothing of sizes.
    if ((await carries(client, run, 0)) === false) return { keepalive, largestMessage: undefined };
    for (const size of SIZES) {
      if (await carries(client, run, size)) return { keepalive, largestMessage: size === SIZES[0] ? undefined : size };
      client.end(true);
      client = await open();
    }
    throw new Error(`it takes no message of even ${SIZES.at(-1)} bytes; raise its max_packet_size`);
  } finally {
    client.end(true);
  }
}

function connected(socket: string, options: IClientOptions): Promise<MqttClient> {
  const client = new MqttClient(() => connect(socket), { ...options, reconnectPeriod: 0, connectTimeout: ANSWER_MS });
  return new Promise<MqttClient>((resolve, reject) => {
    client.on("connect", () => resolve(client));
    client.on("error", (error) => reject(/timeout/.test(error.message) ? new Error("it did not answer") : error));
    client.on("close", () => reject(new Error("it closed the connection")));
  }).catch((error: unknown) => {
    client.end(true);
    throw error;
  });
}

/** A broker hangs up on a message that is too large, or drops it. The small one that follows it shows the second. */
function carries(client: MqttClient, run: string, size: number): Promise<boolean> {
  const topic = topics.probe(run);
  const [message, marker] = [JSON.stringify(" ".repeat(size)), '{"end":true}'];
  let came = false;
  let timer: NodeJS.Timeout;
  return new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, size === 0 ? ANSWER_MS / 5 : ANSWER_MS, false);
    client.once("close", () => resolve(false));
    client.removeAllListeners("message").on("message", (_, payload) => {
      if (payload.length === message.length) came = true;
      else if (payload.toString() === marker) resolve(came);
    });
    client.subscribe(topic, { qos: 1 }, (error) => {
      if (error) return resolve(false);
      for (const payload of [message, marker]) client.publish(topic, payload, { qos: 1 }, () => {});
    });
  }).finally(() => clearTimeout(timer));
}
