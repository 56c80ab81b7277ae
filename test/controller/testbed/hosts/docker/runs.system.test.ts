import { createHash, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CLI, meshbed, startMeshbed } from "../../../../support/cli.ts";
import { importImage, needingDocker } from "../../../../support/docker.ts";
import { paced } from "../../../../support/overload.ts";
import { expectOwnHosts } from "../../../../support/own-hosts.ts";
import { eventually, graph, runScenario, startRun } from "../../../../support/testbed.ts";

const onDocker = (...more) => ["--on", "docker", ...more];

const programs = { ping: "iputils-ping", nc: "netcat-openbsd", ps: "procps" };

needingDocker(programs)("nodes in containers", (engine) => {
  test("the node image is made once, without a registry", async () => {
    const first = await meshbed(["image", "--json"]);
    expect(first.json, first.stderr).toMatchObject({ name: expect.stringMatching(/^meshbed-node:/), built: true });
    expect((await meshbed(["image", "--json"])).json).toEqual({ ...first.json, built: false });
  });

  test.concurrent.each(["radio", "kernel"])(
    "on the %s medium, flows, ping and TCP cross three hops",
    async (medium) => {
      const file = randomBytes(30_000);
      const events = [
        { at: 0, node: "d", exec: "nc -d -l 5000 | sha256sum" },
        { at: 0.1, node: "a", exec: "hostname && ping -c1 d && nc -N d 5000 < /data/file" },
      ];
      const traffic = [
        { from: "d", to: "a", start: 0.2, stop: 2.2, rate: 5, size: 64 },
        { type: "tcp", from: "b", to: "d", bytes: "20kB", start: 0.5 },
        { type: "ping", from: "b", to: "d", start: 0.5 },
      ];
      const scenario = { duration: 2.5, ...graph("a-b-c-d"), mounts: ["./data:/data:ro"], traffic, events };
      const { json, child } = await runScenario(paced(scenario), onDocker("--medium", medium), {
        files: { "data/file": file },
      });
      expect(json).toMatchObject({ on: "docker", medium, sent: 10, delivered: 10 });
      expect(json.tcp).toMatchObject([{ intact: true, completion: expect.any(Number) }]);
      expect(json.ping[0].answered).toBeGreaterThan(0);
      const on = (node) => json.commands.find((command) => command.node === node);
      expect(on("a")).toMatchObject({ exit: 0, output: expect.stringMatching(/^a\n.*from d .*ttl=62/s) });
      expect(on("d").output).toContain(createHash("sha256").update(file).digest("hex"));
      expect(await engine.docker.listImages({ filters: { label: ["meshbed.image"] } })).toHaveLength(1);
      await engine.expectEmpty(child);
    },
  );

  test.concurrent("a node's own image needs no Node, shell or C library, and its command follows crash and restart", async () => {
    await importImage(engine, "empty", [], ["USER 1234", 'ENTRYPOINT ["absent"]']);
    const upsetting = "ENV NODE_OPTIONS=--no-such-option";
    await importImage(engine, "app", ["sh", "sleep", "setsid", "grep"], [upsetting, "ENV KEPT=image", "WORKDIR /out"]);
    const command = 'echo "$KEPT $GIVEN $NODE_OPTIONS" >> lives; setsid sleep 987 & echo up; wait';
    const sleepers = (at) => ({ at, node: "b", exec: "grep -l '^sleep' /proc/*/comm | grep -c ." });
    const scenario = {
      duration: 2.4,
      nodes: [
        { name: "a", image: "empty" },
        { name: "b", image: "app", command, env: { GIVEN: "a=b c" }, mounts: ["./shared:/out"] },
      ],
      links: [["a", "b"]],
      routing: { protocol: "none" },
      traffic: [{ from: "a", to: "b", start: 0.3, stop: 2, rate: 2, size: 64 }],
      events: [{ at: 1, crash: "b" }, { at: 1.5, restart: "b" }, sleepers(2)],
    };
    const { json, path, child } = await runScenario(paced(scenario), onDocker("--no-twin"), {
      files: { "shared/lives": "" },
    });
    expect(json).toMatchObject({ sent: 4, delivered: 3 });
    expect(json.commands).toMatchObject([
      { name: "container", started: 0, ended: paced(1), exit: null },
      { name: "container", started: paced(1.5), exit: null },
      { exit: 0, output: "1\n" },
    ]);
    expect(readFileSync(path("shared/lives"), "utf8")).toBe("image a=b c --no-such-option\n".repeat(2));
    expect(readFileSync(path("out/commands/b/container.log"), "utf8")).toBe("up\nup\n");

    await engine.expectEmpty(child);

    const line = { duration: 1, nodes: [{ name: "a", at: [0, 0], image: "empty", command: "echo hello" }] };
    const refused = await startRun(line, onDocker()).result;
    expect([refused.code, refused.stderr]).toEqual([3, expect.stringMatching(/empty has no \/bin\/sh.*as a list/)]);
    await engine.expectEmpty(refused.child);
  });

  test.concurrent("a kept mesh is labelled and unprivileged, and serves exec and a shell until Ctrl-C", async () => {
    const run = startRun({ duration: 0.2, ...graph("a-b") }, onDocker("--keep", "--no-twin"));
    await run.says(/The mesh is up/);
    const { env } = run;
    const listed = await engine.containers(`meshbed.pid=${run.child.pid}`);
    expect(listed.map(({ Labels }) => Labels["meshbed.node"]).sort()).toEqual(["a", "b", undefined]);
    expect([...new Set(listed.map(({ Labels }) => Labels["meshbed.run"]))]).toEqual([expect.any(String)]);
    for (const { Id, Labels } of listed) {
      const { HostConfig } = await engine.docker.getContainer(Id).inspect();
      const CapAdd = ["NET_ADMIN", "NET_RAW", ...(Labels["meshbed.node"] ? [] : ["DAC_OVERRIDE"])];
      expect(HostConfig).toMatchObject({ Privileged: false, CapDrop: ["ALL"], NetworkMode: "none" });
      expect(new Set(HostConfig.CapAdd.map((name) => name.replace("CAP_", "")))).toEqual(new Set(CapAdd));
    }

    const exec = (...words) => meshbed(["exec", "a", "--", ...words], { env });
    expect(await exec("sh", "-c", "grep CapEff /proc/self/status; ping -c1 b >&2; exit 7")).toMatchObject({
      code: 7,
      stdout: "CapEff:\t0000000000003000\n",
      stderr: expect.stringContaining("1 received"),
    });
    const data = randomBytes(300_000).toString("base64");
    const cat = startMeshbed(["exec", "b", "--", "cat"], { env });
    cat.child.stdin.end(data);
    expect((await cat.ended).stdout === data).toBe(true);

    const left = startMeshbed(["exec", "a", "--", "sh", "-c", "echo begun; sleep 987"], { env });
    await left.says(/begun/);
    left.child.kill("SIGKILL");
    await eventually(async () => !(await exec("ps", "-ef")).stdout.includes("987"));

    const { spawn } = await import("node-pty");
    const terminal = spawn(process.execPath, [CLI, "shell", "b"], { env, cols: 97, rows: 31 });
    let screen = "";
    terminal.onData((text) => {
      if (screen === "") terminal.write("echo $(hostname) $(stty size); exit 5\r");
      screen += text;
    });
    expect(await new Promise((resolve) => terminal.onExit(resolve))).toMatchObject({ exitCode: 5 });
    expect(screen).toContain("b 31 97");

    run.child.kill("SIGINT");
    expect((await run.result).code).toBe(0);
    await engine.expectEmpty(run.child);
  });

  test.concurrent("each node is a host of its own, as on namespaces", async () => {
    await engine.expectEmpty((await expectOwnHosts(onDocker())).child);
  });

  test("the runs have left no container of any kind", () => engine.expectEmpty());
});
