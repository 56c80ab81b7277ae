import { closeSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { newAddress } from "../../../agent/linux/link/addressing.ts";
import { bringUp, indexOf } from "../../../agent/linux/sys/interfaces.ts";
import { createNamespace, inNamespace } from "../../../agent/linux/sys/namespace.ts";
import { Netlink } from "../../../agent/linux/sys/netlink.ts";
import { KernelTransport } from "../../../agent/probes/linux/kernel-transport.ts";
import { Pinger } from "../../../agent/probes/pinger.ts";
import { addressOf } from "../../../agent/routing/address.ts";
import { paced } from "../../support/overload.ts";
import { eventually, graph, needingNetns, runScenario, startRun } from "../../support/testbed.ts";

needingNetns()("on namespaces", () => {
  test.concurrent.for(["separate", "shared"])("TCP and ping cross three hops, with %s agents", async (agents) => {
    const { nodes, links } = graph("a-b-c-d e-f");
    const traffic = [
      { type: "tcp", from: "a", to: "d", start: 0.5, bytes: "50kB" },
      { type: "tcp", from: "e", to: "f", start: 1 },
      { type: "tcp", from: "d", to: "e" },
      { type: "ping", from: "d", to: "a", rate: 5, stop: 2 },
      { from: "b", to: "c", rate: 5, stop: 1 },
    ];
    const slowLinks = links.map((link) => ({ ...link, delay: link.between[0] === "e" ? 0 : "10ms" }));
    const { json } = await runScenario(paced({ duration: 4, nodes, links: slowLinks, traffic }), ["--agents", agents]);
    const [file, bulk, hopeless] = json.tcp;
    expect(file).toMatchObject({ bytes: 50_000, intact: true, error: null });
    expect(file.goodput).toBeCloseTo(400_000 / file.completion, -1);
    // It runs to the very end, and 802.11 at 2 Mbit/s carries less than that.
    expect(bulk).toMatchObject({
      intact: true,
      completion: null,
      error: null,
      goodput: Math.round((8 * bulk.bytes) / paced(3)),
    });
    expect(bulk.goodput).toBeGreaterThan(200_000);
    expect(bulk.goodput).toBeLessThan(2_000_000);
    expect(hopeless).toMatchObject({ bytes: 0, intact: null, error: expect.stringMatching(/^never connected/) });
    expect(json.ping[0]).toMatchObject({ from: "d", to: "a", sent: 10, answered: 10 });
    expect(json.ping[0].rttMs.min).toBeGreaterThan(60);
    expect(json.sent).toBe(5);
    expect(json.twin.runs).toBe(20);
  });

  test.concurrent("flows wait for a node that is down, end with a crash, and stop at their stop", async () => {
    const traffic = [
      { type: "tcp", from: "a", to: "b", bytes: "20kB" },
      { type: "tcp", from: "c", to: "d" },
      { type: "tcp", from: "e", to: "f", stop: 1 },
      { type: "ping", from: "a", to: "b", rate: 2, start: 0.25, stop: 2.5 },
    ];
    const events = [
      { at: 0, crash: "a" },
      { at: 1.5, restart: "a", expect: { recovery: "> 0.25s" } },
      { at: 1, crash: "d" },
    ];
    const scenario = { duration: 3.5, ...graph("a-b c-d e-f"), routing: { protocol: "none" }, traffic, events };
    const { json, path } = await startRun(paced(scenario)).result;
    const [late, broken, stopped] = json.tcp;
    expect(late.completion).toBeGreaterThan(paced(1.5));
    expect(broken).toMatchObject({ intact: true, error: "the receiver went down" });
    expect(stopped).toMatchObject({ goodput: Math.round((8 * stopped.bytes) / paced(1)), error: null });
    expect(json.ping[0]).toMatchObject({ sent: 2, answered: 2 });
    expect(json.expect[0].value).toBeGreaterThan(0.25);
    const lines = readFileSync(path("out/events.ndjson"), "utf8").trim().split("\n");
    const sendingAfter = (event) =>
      event.type === "counters" && event.node === 4 && event.t > paced(2) && event.other[0] > 0;
    expect(lines.map((line) => JSON.parse(line)).filter(sendingAfter)).toEqual([]);
  });

  test.concurrent("a command has a name, a timeout and a file with its whole output", async () => {
    const events = [
      { at: 0, node: "a", name: "../count", exec: "seq 100000", expect: { exit: 0, output: { matches: "^100000$" } } },
      { at: 0, node: "b", exec: `echo hi; sleep ${paced(1)}; echo late > late`, timeout: 0.5, expect: { exit: 0 } },
    ];
    const { json, path } = await startRun(paced({ duration: 2, ...graph("a-b"), events }), ["--no-twin"]).result;
    expect(json.commands[1]).toMatchObject({ exit: null, timedOut: true, output: "hi\n" });
    expect(() => readFileSync(path("late"))).toThrow(/ENOENT/);
    expect(json.expect.map(({ seen }) => seen)).toEqual([
      expect.stringMatching(/^exit 0/),
      expect.stringContaining("100000"),
      expect.stringMatching(/^timed out/),
    ]);
    const counted = Array.from({ length: 100_000 }, (_, line) => `${line + 1}\n`).join("");
    expect(readFileSync(path("out/commands/a/%2e.%2fcount.log"), "utf8") === counted).toBe(true);
  });

  test.concurrent("--speed is refused", async () => {
    const scenario = { duration: 2, ...graph("a-b"), traffic: [{ type: "ping", from: "a", to: "b" }] };
    const { code, stderr } = await startRun(scenario, ["--speed", "2"]).result;
    expect([code, stderr]).toEqual([2, expect.stringContaining("TCP and ping flows")]);
  });
});

needingNetns({}, { root: true })("a ping", () => {
  test("has the round trip of the network, however long its thread is kept from reading the reply", async () => {
    const namespace = createNamespace();
    onTestFinished(() => closeSync(namespace));
    const events = [];
    const due = [];
    const station = {
      node: 0,
      up: true,
      now: () => 0,
      at: (_time, action) => due.push(action),
      transport: new KernelTransport(namespace),
      emit: (event) => events.push(event),
    };
    inNamespace(namespace, () => {
      bringUp("lo");
      new Netlink("route").ask("add an address", newAddress(indexOf("lo"), addressOf(1), 32));
    });
    const pinger = new Pinger([{ id: 0, from: 0, to: 1, start: 0, stop: 1, rate: 1, size: 8, tos: 0 }], station);
    onTestFinished(() => pinger.finish());
    pinger.begin();
    // The kernel takes a moment to begin stamping.
    await sleep(50);
    due[0]();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
    const { rtt } = await eventually(() => events[1]);
    expect(rtt).toBeGreaterThan(0);
    expect(rtt).toBeLessThan(0.2);
  });
});
