import { connect } from "node:net";
import { type IClientOptions, MqttClient } from "mqtt";
import type { Logger } from "pino";

/**
 * An MQTT client on a Unix socket, which connects again for as long as it lives. `connected` is called each time that
 * its subscriptions are in place.
 */
export function connectToBroker(
  socket: string,
  options: Pick<IClientOptions, "clientId" | "username" | "password" | "keepalive">,
  subscriptions: string[],
  log: Logger,
  connected: () => void,
): MqttClient {
  // With no keep-alive, a broker never drops a client that a loaded host has kept waiting.
  const settings = { keepalive: 0, ...options, reconnectPeriod: 250, resubscribe: false, writeCache: false };
  const client = new MqttClient(() => connect(socket), { ...settings, reconnectOnConnackError: true });
  let lastError = "";
  client.on("error", ({ message }) => {
    if (message !== lastError) log.warn({ error: message }, "no connection to the broker");
    lastError = message;
  });
  client.on("connect", () => {
    lastError = "";
    client.subscribe(subscriptions, { qos: 1 }, (error) => (error ? client.emit("error", error) : connected()));
  });
  return client;
}
