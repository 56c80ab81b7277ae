import { once } from "node:events";
import { createServer } from "node:net";
import { Aedes } from "aedes";
import { expect, test } from "vitest";
import { WebSocket } from "ws";
import { meshbed } from "../support/cli.ts";
import { eventually, needingNetns, startRun } from "../support/testbed.ts";
import { whenTestEnds } from "../support/this-test.ts";
import { expectKeysKept } from "./names.ts";
import { readJson } from "./releases.ts";

const PAIR = {
  nodes: [
    { name: "a", at: [0, 0] },
    { name: "b", at: [100, 0] },
  ],
  traffic: [{ from: "a", to: "b", rate: 10 }],
};

/** A user's own broker on loopback, and all that is published through it, with the run's id as RUN. */
async function startBroker() {
  const broker = await Aedes.createBroker();
  const server = createServer(broker.handle).listen(0, "127.0.0.1");
  whenTestEnds(() => broker.close(() => server.close()));
  await once(server, "listening");
  const published = [];
  broker.on("publish", ({ topic, payload }, client) => {
    if (client) published.push({ topic: topic.replace(/\/\w+/, "/RUN"), message: JSON.parse(payload) });
  });
  return { url: `mqtt://127.0.0.1:${server.address().port}`, published };
}

/** A socket of the dashboard, and the messages that have come on it. */
async function openSocket(page, route, query = "") {
  const socket = new WebSocket(`ws://${page.host}${route}${page.search}${query}`, { origin: page.origin });
  whenTestEnds(() => socket.terminate());
  const messages = [];
  socket.on("message", (data) => messages.push(data.toString()));
  await once(socket, "open");
  return { socket, messages };
}

needingNetns()("a real run", { concurrent: true }, () => {
  test("keeps its dashboard's routes, its MQTT topics, and exec and shell", async () => {
    const { url, published } = await startBroker();
    const probes = [
      { type: "tcp", from: "a", to: "b", bytes: 1000 },
      { type: "ping", from: "a", to: "b", rate: 10 },
    ];
    // It is interrupted once all has been seen, so nothing here races against its end.
    const scenario = { ...PAIR, duration: 600, traffic: [...PAIR.traffic, ...probes] };
    const run = startRun(scenario, ["--ui", "--broker", url, "--no-report"]);
    const page = new URL((await run.says(/http:\/\/127\S+(?=\n)/))[0]);
    expect(await (await fetch(page)).text()).toMatch(/^<!doctype html>/i);

    const events = () => published.flatMap(({ message }) => message.events ?? []);
    await eventually(() => events().some(({ rtt }) => rtt) && events().some(({ received }) => received), 60);
    const named = ["--run", run.path("out"), "a"];
    const ended = await Promise.all([
      meshbed(["exec", ...named, "--", "sh", "-c", "exit 7"], { env: run.env }),
      meshbed(["shell", ...named], { env: run.env }),
    ]);
    expect(ended).toMatchObject([{ code: 7 }, { code: 0 }]);

    const terminal = await openSocket(page, "/terminal", "&node=0&columns=80&rows=24");
    terminal.socket.send(JSON.stringify({ columns: 99, rows: 33 }));
    terminal.socket.send(Buffer.from("stty size\n"));
    await eventually(() => terminal.messages.join("").includes("33 99"));

    const { socket, messages } = await openSocket(page, "/run");
    const actions = [
      { type: "cut", a: 0, b: 1 },
      { type: "mend", a: 0, b: 1 },
      { type: "move", node: 1, to: [50, 0, 0] },
      { type: "crash", node: 1 },
      { type: "restart", node: 1 },
      { type: "exec", node: 0, command: "echo steered" },
    ];
    for (const action of [...actions, { type: "no such action" }]) socket.send(JSON.stringify(action));
    const news = () => messages.map((message) => JSON.parse(message));
    await eventually(() => ["more", "refused"].every((type) => news().some((one) => one.type === type)));
    await eventually(() => events().some(({ output }) => output === "steered\n"));
    run.child.kill("SIGINT");
    const { json } = await run.result;

    expect(readJson(run.path("out/plan.json")).events).toEqual(
      expect.arrayContaining(actions.map((action) => expect.objectContaining(action))),
    );
    const labelled = news().map((one) => [`/run ${one.type}`, one]);
    expectKeysKept("dashboard", labelled, { depth: 2 });
    const payloads = published.map(({ topic, message }) => [`${topic} ${message.type ?? "message"}`, message]);
    expectKeysKept("mqtt", payloads, { depth: 1 });
    const { tcp, ping, commands } = json;
    expectKeysKept("programs-json", [["summary", { tcp, ping, commands }]]);
  });

  test("keeps its files, and the keys of its validity and of its twin", async () => {
    const { json, path, stderr } = await startRun({ ...PAIR, duration: 1 }, ["--no-report"]).result;
    const { validity, twin } = json ?? expect.fail(stderr);
    expectKeysKept(
      "real-run-json",
      [
        ["summary", { validity, twin }],
        ["twins", readJson(path("out/twins.json"))],
      ],
      { depth: 3 },
    );
    expect(readJson(path("out/comparison.json")).verdict).toBe(twin.verdict);
  });
});
