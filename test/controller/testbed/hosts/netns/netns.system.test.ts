import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CLI, meshbed, startMeshbed } from "../../../../support/cli.ts";
import { paced } from "../../../../support/overload.ts";
import { graph, needingNetns, packetsOf, runScenario, startRun } from "../../../../support/testbed.ts";

const programs = {
  ip: "iproute2",
  ping: "iputils-ping",
  traceroute: "traceroute",
  tshark: "tshark",
  nc: "netcat-openbsd",
};

needingNetns(programs)("nodes in namespaces on the radio medium", () => {
  test.concurrent.each(["separate", "shared"])(
    "ping, traceroute and TCP cross a chain of five, with %s agents",
    async (agents) => {
      const file = randomBytes(100_000);
      const events = [
        { at: 0.1, node: "a", exec: "ping -n -c3 -i0.2 e && traceroute -q1 -N1 e && nc -N e 5000 < file" },
        { at: 0.1, node: "e", exec: "nc -d -l 5000 | sha256sum" },
        { at: 0.1, node: "c", exec: ["sh", "-c", 'echo "$0"; hostname; ls /sys/class/net', "$(not run)"] },
      ];
      const scenario = paced({ duration: 7, ...graph("a-b-c-d-e"), events });
      const { json, path } = await runScenario(scenario, ["--agents", agents, "--pcap", "--no-twin"], {
        files: { file },
      });
      const on = (node) => json.commands.find((command) => command.node === node);
      expect(on("a").exit, on("a").output).toBe(0);
      expect(on("a").output).toContain("3 packets transmitted, 3 received, 0% packet loss");
      expect(on("a").output).toContain("ttl=61");
      expect([...on("a").output.matchAll(/^ +\d +(\w+) \(/gm)].map((hop) => hop[1])).toEqual(["b", "c", "d", "e"]);
      expect(on("e").output).toContain(createHash("sha256").update(file).digest("hex"));
      expect(on("c").output).toMatch(/^\$\(not run\)\nc\n(.*\n)*mesh0\n(.*\n)*wlan0\n$/);

      // Left to itself, tshark takes the random bytes on this port for a telephony protocol.
      const fields = ["-d", "tcp.port==5000,echo", "-T", "fields", "-e", "frame.protocols", "-e", "_ws.malformed"];
      const decoded = execFileSync("tshark", ["-r", path("out/captures/c.pcap"), ...fields], {
        stdio: "pipe",
      }).toString();
      for (const protocol of ["ip:udp:aodv", "ip:icmp", "ip:tcp"]) expect(decoded).toContain(protocol);
      expect(decoded).not.toMatch(/malformed/i);
    },
  );

  test.concurrent("from the first instant, all passes a metre inside the range and nothing a metre outside it", async () => {
    const nodes = [
      { name: "a", at: [0, 0] },
      { name: "near", at: [249, 0] },
      { name: "far", at: [-251, 0] },
    ];
    const traffic = ["near", "far"].map((to) => ({ from: "a", to, start: 0, stop: 1, rate: 10, size: 64 }));
    const listen = (node) => ({ at: 0, node, exec: `timeout ${paced(2)} nc -d -u -l 5000` });
    const shout = {
      at: 1,
      node: "a",
      exec: "ip route add 255.255.255.255 dev mesh0; echo hello | nc -u -b -w1 255.255.255.255 5000",
    };
    const events = [listen("near"), listen("far"), shout];
    const { json } = await runScenario(paced({ duration: 2.5, nodes, routing: { protocol: "none" }, traffic, events }));
    expect(json.flows.map(({ sent, delivered }) => [sent, delivered])).toEqual([
      [10, 10],
      [10, 0],
    ]);
    expect(json.drops).toEqual({ "retry-limit": 10 });
    const heard = Object.fromEntries(json.commands.map(({ node, output }) => [node, output]));
    expect(heard).toMatchObject({ near: "hello\n", far: "" });
  });

  test.concurrent("a node that crashes loses its programs, and rejoins with its links when it restarts", async () => {
    const events = [
      { at: 0, node: "b", exec: "echo up; sleep 60" },
      { at: 1, crash: "b" },
      { at: 1.5, node: "b", exec: "true" },
      { at: 2, restart: "b" },
    ];
    const traffic = [{ from: "a", to: "b", start: 0.25, stop: 3, rate: 2, size: 64 }];
    const run = await runScenario(
      paced({ duration: 3, ...graph("a-b"), routing: { protocol: "none" }, traffic, events }),
    );
    const fates = packetsOf(run).toSorted((x, y) => x.seq - y.seq);
    expect(fates.map(({ fate }) => fate === "delivered")).toEqual([true, true, false, false, true, true]);
    expect(run.json.commands).toMatchObject([
      { exit: null, ended: paced(1), output: "up\n" },
      { exit: null, output: "not run: b was down\n" },
    ]);
  });

  test.concurrent("a kept mesh serves exec and a shell until Ctrl-C", async () => {
    // With no SHELL a node's shell is sh, which is the least forgiving.
    const launch = (args, options) => startMeshbed(args, { ...options, env: { ...options.env, SHELL: undefined } });
    const run = startRun({ duration: 0.5, ...graph("a-b-c") }, ["--keep", "--agents", "separate"], { launch });
    await run.says(/The mesh is up/);
    const { env } = run;
    const ping = await meshbed(["exec", "a", "--", "ping", "-c1", "-W5", "c"], { env });
    expect([ping.code, ping.stdout]).toEqual([0, expect.stringContaining("1 received")]);
    expect(await meshbed(["exec", "b", "--", "sh", "-c", "echo err >&2; exit 7"], { env })).toMatchObject({
      code: 7,
      stdout: "",
      stderr: "err\n",
    });
    expect(await meshbed(["exec", "z", "--", "true"], { env })).toMatchObject({ code: 2, stderr: /a, b, c/ });

    const { spawn } = await import("node-pty");
    const terminal = spawn(process.execPath, [CLI, "shell", "c"], { env, cols: 97, rows: 31 });
    let screen = "";
    terminal.onData((text) => {
      if (screen === "") terminal.write("echo $(hostname) $(stty size); exit 5\r");
      screen += text;
    });
    expect(await new Promise((resolve) => terminal.onExit(resolve))).toMatchObject({ exitCode: 5 });
    expect(screen).toContain("c 31 97");

    run.child.kill("SIGINT");
    expect(await run.result).toMatchObject({ code: 0, json: { partial: false } });
    expect((await meshbed(["exec", "a", "--", "true"], { env })).code).toBe(3);
    expect(readFileSync(run.path("out/logs/agent-a.log"), "utf8")).toContain('"msg":"the run has ended"');
  });

  test("a run agrees with its twin, and differs from a simulation with a relay link cut", async () => {
    const traffic = [
      { from: "a", to: "d", start: 0.2, stop: 3.8, rate: 20, size: 128 },
      { from: "b", to: "a", start: 0.23, stop: 3.8, rate: 20, size: 128 },
    ];
    const scenario = { duration: 4, ...graph("a-b-c-d"), traffic };
    const real = await runScenario(scenario);
    expect(real.json).toMatchObject({
      on: "netns",
      medium: "radio",
      delivery: 1,
      validity: { valid: true, reasons: [] },
    });
    expect(real.json.twin).toMatchObject({ verdict: "agrees" });

    const cut = await runScenario({ ...scenario, events: [{ at: 2, cut: ["b", "c"] }] }, ["--on", "sim"]);
    const { code, json } = await meshbed(["compare", real.path("out"), cut.path("out"), "--json"]);
    expect([code, json.verdict]).toEqual([1, "differs"]);
    expect(json.reasons.join("\n")).toContain("flow a -> d");
    expect(json.reasons.join("\n")).not.toContain("flow b -> a");
  });
});
