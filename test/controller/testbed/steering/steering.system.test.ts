import { existsSync, readFileSync } from "node:fs";
import { connectAsync } from "mqtt";
import { expect, test } from "vitest";
import { WebSocket } from "ws";
import { attach, loadScenario, run as runPlan } from "../../../../controller/index.ts";
import { meshbed, start, startMeshbed } from "../../../support/cli.ts";
import { scratch } from "../../../support/scratch.ts";
import { eventually, graph, needingNetns, packetsOf, startRun } from "../../../support/testbed.ts";
import { whenTestEnds } from "../../../support/this-test.ts";

const pair = {
  duration: 300,
  nodes: [
    { name: "a", at: [0, 0] },
    { name: "b", at: [100, 0] },
  ],
  routing: { protocol: "none" },
  traffic: [{ from: "a", to: "b", start: 0, rate: 20, size: 64 }],
};
const END = "{ node: a, exec: [echo, bye], ends: true }";
const send = (run, ...words) => meshbed(["send", "--run", run.path("out"), ...words], { env: run.env });

/** Starts `send -`. `finish` gives it its last lines, and waits for its end. */
function startFeed(run) {
  const feeder = startMeshbed(["send", "-", "--json", "--run", run.path("out")], { env: run.env });
  const finish = (lines) => {
    feeder.child.stdin.end(lines.join("\r\n"));
    return feeder.ended;
  };
  return { ...feeder, finish };
}

const programs = { nft: "nftables", tc: "iproute2", pgrep: "procps", mosquitto_pub: "mosquitto-clients" };

needingNetns(programs)("steering a live run", { concurrent: true }, () => {
  test.each(["radio", "kernel"])("events act on the %s medium, and on the twin and a repeat", async (medium) => {
    const run = startRun(pair, ["--medium", medium]);
    const feed = startFeed(run);
    feed.child.stdin.write("{ mend: [a, b] }\n");
    const [, first] = await feed.says(/"line":1,"at":([\d.]+),/);
    const at = (step) => Math.ceil(first) + 4 + step;
    const { code, stderr, stdout } = await feed.finish([
      `{ at: ${at(0)}, cut: [a, b] }`,
      "{ cut: [a, nobody] }",
      "# A comment",
      `{ at: ${at(1)}, mend: [a, b] }`,
      `{ at: ${at(2)}, link: [a, b], loss: 100% }`,
      `{ at: ${at(3)}, link: [a, b], loss: 0% }`,
      `{ at: ${at(4)}, move: b, to: [251, 0] }`,
      "{ at: 0, crash: a }",
      `{ "at": ${at(5)}, "move": "b", "to": [249, 0] }`,
      `{ at: ${at(6)}, crash: b }`,
      `{ at: ${at(7)}, restart: b }`,
      `{ at: ${at(8)}, link: [a, b], rate: 8kbit/s }`,
      `{ at: ${at(9)}, node: b, exec: "cat $MESHBED_STATUS; sleep 1", ends: true }`,
    ]);
    expect([code, stdout.trim().split("\n").length]).toEqual([2, 13]);
    expect(stderr).toMatch(/^line 3: cut.1: there is no node "nobody".*\nline 9: at: the earliest time is now .*\n$/);

    const result = await run.result;
    expect(result.json, result.stderr).toMatchObject({ partial: false });
    expect(JSON.parse(result.json.commands[0].output).position).toEqual([249, 0, 0]);
    const repeat = scratch();
    await meshbed(["run", run.path("out/scenario.yaml"), "--on", "sim", "--medium", medium, "--out", repeat("out")]);
    for (const packets of [packetsOf(result), packetsOf({ path: repeat })]) {
      const during = (step) => packets.filter(({ sent }) => Math.abs(sent - at(step) - 0.4) < 0.15);
      const fates = [0, 1, 2, 3, 4, 5, 6, 7].map((step) => during(step).some(({ fate }) => fate === "delivered"));
      expect(fates).toEqual([false, true, false, true, false, true, false, true]);
      // Each packet takes twice as long as the time between two.
      expect(Number(during(8).at(-1).delayMs)).toBeGreaterThan(300);
    }
    const [twin] = JSON.parse(readFileSync(run.path("out/twins.json"), "utf8"));
    expect(twin.sent - twin.delivered).toBeGreaterThan(4 * 18);
  });

  test("MQTT takes events with the run's credentials, refuses others with the cause, and the run goes on", async () => {
    const run = startRun({ duration: 300, ...graph("a-b") }, ["--no-twin"]);
    const { url, username, password, topic, replies, token } = JSON.parse((await send(run, "--mqtt")).stdout);
    const connect = (login) => connectAsync(url, { reconnectPeriod: 0, ...login });
    for (const login of [{}, { username, password: "guess" }, { username: "0", password }])
      await expect(connect(login)).rejects.toThrow(/Not authorized/);

    const client = await connect({ username, password });
    whenTestEnds(() => client.end(true));
    await expect(client.subscribeAsync("meshbed/#")).rejects.toThrow();
    await client.subscribeAsync(replies);
    const answers = [];
    client.on("message", (_, payload) => answers.push(JSON.parse(payload)));
    const messages = [
      "{ cut",
      JSON.stringify({ id: 1, crash: "a" }),
      JSON.stringify({ id: 2, token: "guess", crash: "a" }),
      JSON.stringify({ id: 3, token, crash: "z" }),
    ];
    for (const message of messages) await client.publishAsync(topic, message, { qos: 1 });
    const cut = JSON.stringify({ id: 4, token, cut: ["a", "b"] });
    const login = ["-h", "127.0.0.1", "-p", new URL(url).port, "-u", username, "-P", password];
    expect((await start("mosquitto_pub", [...login, "-q", "1", "-t", topic, "-m", cut]).ended).code).toBe(0);
    await eventually(() => answers.length === 5);
    expect(answers).toEqual([
      { error: expect.stringContaining("not a JSON object") },
      { id: 1, error: expect.stringContaining("not authorised") },
      { id: 2, error: expect.stringContaining("not authorised") },
      { id: 3, error: expect.stringContaining('there is no node "z"') },
      { id: 4, at: expect.any(Number), recorded: true },
    ]);

    expect(await send(run, "{ cut: a }")).toMatchObject({ code: 2, stderr: expect.stringMatching(/^cut: expected/) });
    expect((await send(run, END)).code).toBe(0);
    expect((await run.result).code).toBe(0);
    const { events } = await loadScenario(run.path("out/scenario.yaml"));
    expect(events).toMatchObject([{ type: "cut", at: answers[4].at }, { type: "exec" }]);
  });

  test("the library steers its own run, and attaches to one by its folder", async () => {
    const out = scratch()("out");
    const onLive = async (mesh) => {
      await mesh.until(0.2);
      await expect(mesh.send({ crash: "z" })).rejects.toMatchObject({ name: "InputError" });
      await mesh.send({ node: "b", routing: { mode: 2 } });
      const other = await attach(out);
      await expect(other.send("{ crash: z }")).rejects.toMatchObject({ name: "InputError" });
      await other.send(END);
      other.close();
    };
    const plan = await loadScenario({ ...pair, routing: { protocol: "amahr" } });
    const { summary } = await runPlan(plan, { out, twin: false, onLive });
    expect(summary).toMatchObject({ partial: false, commands: [{ output: "bye\n" }] });
    expect((await loadScenario(`${out}/scenario.yaml`)).events).toMatchObject([{ changes: { mode: 2 } }, {}]);

    const failing = { out: scratch()("out"), onLive: () => Promise.reject(new Error("my bug")) };
    await expect(runPlan(plan, failing)).rejects.toThrow("my bug");
  });

  test("a mesh that is kept still takes a crash and a restart, which are not recorded", async () => {
    const command = "echo $$ >>lives; exec sleep 777";
    const run = startRun({ duration: 0.5, ...graph("a-b"), routing: { command } }, ["--keep", "--no-twin"]);
    await run.says(/The mesh is up/);
    const lives = () => existsSync(run.path("lives")) && readFileSync(run.path("lives"), "utf8").split("\n").length - 1;
    await eventually(() => lives() === 2);
    expect((await send(run, "--json", "{ restart: a }")).json).toMatchObject({ recorded: false });
    await eventually(() => lives() === 3);
    const counted = ["exec", "--run", run.path("out"), "a", "--", "pgrep", "-c", "-f", "sleep 77[7]"];
    expect((await meshbed(counted, { env: run.env })).stdout).toBe("1\n");
  });

  test("the dashboard is told of every move that is sent, in few bytes", async () => {
    const run = startRun(pair, ["--no-twin", "--no-report", "--ui"]);
    const page = new URL((await run.says(/Dashboard: (\S+)\n/))[1]);
    const socket = new WebSocket(`ws://${page.host}/run${page.search}`, { origin: page.origin });
    whenTestEnds(() => socket.terminate());
    let [moves, bytes] = [[], 0];
    socket.on("message", (data) => {
      const { run: whole, scene = whole?.scene, history } = JSON.parse(data);
      moves = scene ? scene.history.changes : moves.concat(history?.changes ?? []);
      bytes += JSON.stringify(scene ?? history ?? "").length;
    });
    const xs = Array.from({ length: 1490 }, (_, x) => x);
    await startFeed(run).finish(xs.map((x) => `{ move: b, to: [${x}, 0] }`));
    await eventually(() => moves.length >= xs.length);
    expect(moves.map(({ to }) => to[0])).toEqual(xs);
    expect(bytes).toBeLessThan(1e6);
  });
});
