import { connect } from "node:net";
import { MqttClient } from "mqtt";
import { describe, expect, onTestFinished, test } from "vitest";
import { topics } from "../../../../agent/telemetry/messages.ts";
import { startEmbeddedBroker } from "../../../../controller/testbed/telemetry/broker.ts";
import { Inbox } from "../../../../controller/testbed/telemetry/inbox.ts";
import { scratch } from "../../../support/scratch.ts";

describe("a node's inbox", () => {
  const inboxOf = (order) => {
    const seen = [];
    const inbox = new Inbox((event) => seen.push(event.t));
    for (const seq of order) inbox.add({ seq, until: seq + 1, events: [{ type: "up", t: seq, node: 0 }] });
    return { inbox, seen };
  };

  test("passes batches on in order and once, however they come", () => {
    const { inbox, seen } = inboxOf([0, 2, 2, 0, 1, 3]);
    expect(seen).toEqual([0, 1, 2, 3]);
    expect(inbox).toMatchObject({ duplicates: 2, until: 4 });
    expect(inbox.giveUp()).toBe(0);
  });

  test("holds time back at a gap, and counts the gap when it gives up", () => {
    const { inbox, seen } = inboxOf([0, 3, 5]);
    expect([inbox.until, seen]).toEqual([1, [0]]);
    expect(inbox.giveUp()).toBe(3);
    expect(seen).toEqual([0, 3, 5]);
  });
});

describe("the embedded broker", () => {
  async function brokerWithClients() {
    const broker = await startEmbeddedBroker("run", scratch()("socket"));
    onTestFinished(() => broker.close());
    const login = (who, overrides) => {
      const options = { clientId: `run-${who}`, ...broker.loginOf(who), reconnectPeriod: 0, ...overrides };
      const client = new MqttClient(() => connect(broker.socket), options);
      onTestFinished(() => void client.end(true));
      return new Promise((resolve, reject) => client.on("connect", () => resolve(client)).on("error", reject));
    };
    return { broker, login };
  }

  test("lets a node publish only as itself", async () => {
    const { broker, login } = await brokerWithClients();
    const first = new Promise((resolve) => void broker.join(["meshbed/#"], resolve));
    for (const topic of [topics.events("run", 2), topics.orders("run", "all")]) {
      const node = await login(1);
      node.publish(topic, "not mine", { qos: 1 });
      await new Promise((resolve) => node.once("close", resolve));
    }
    await (await login(1)).publishAsync(topics.events("run", 1), "mine", { qos: 1 });
    expect(await first).toBe(topics.events("run", 1));
  });

  test("lets a node read only its own orders", async () => {
    const { broker, login } = await brokerWithClients();
    const node = await login(1);
    await node.subscribeAsync(topics.orders("run", 1));
    const order = new Promise((resolve) => node.once("message", (_topic, payload) => resolve(String(payload))));
    (await broker.join([], () => {}))(topics.orders("run", 1), "go", 1);
    expect(await order).toBe("go");
    await expect(node.subscribeAsync(topics.events("run", 2))).rejects.toThrow();
  });

  test("refuses a node under another's name", async () => {
    const { login } = await brokerWithClients();
    await expect(login(1, { username: "2", clientId: "run-2" })).rejects.toThrow(/authorized/);
    await expect(login(1, { clientId: "run-2" })).rejects.toThrow(/authorized/);
  });
});
