import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { installed } from "../../../../../controller/base/installation.ts";
import { meshbed, start } from "../../../../support/cli.ts";
import { importImage, needingDocker } from "../../../../support/docker.ts";
import { scratch } from "../../../../support/scratch.ts";
import { expectBalanced, graph, packetsOf, runScenario } from "../../../../support/testbed.ts";

const short = { duration: 1, ...graph("a-b-c"), traffic: [{ from: "a", to: "c", start: 0, stop: 0.5, rate: 20 }] };

/** The package as npm installs it, with the dependencies that it needs to run. */
function packageArchive(archive) {
  const { packages } = JSON.parse(readFileSync(installed("package-lock.json"), "utf8"));
  const needed = Object.keys(packages).filter((path) => path.lastIndexOf("node_modules/") === 0 && !packages[path].dev);
  const paths = ["package.json", "dist", "images", "schema", "topologies", ...needed];
  execFileSync("tar", ["-C", installed(), "-chf", archive, ...paths.filter((path) => existsSync(installed(path)))]);
  return readFileSync(archive);
}

needingDocker({ babeld: "babeld" })("the docker host, at length", (engine) => {
  test.each(["radio", "kernel"])("patrol on the %s medium agrees with its twin", async (medium) => {
    const words = ["run", "patrol", "--on", "docker", "--medium", medium, "--out", scratch()("out"), "--json"];
    const { code, stderr, json } = await meshbed(words);
    expect(code, stderr).toBe(0);
    expectBalanced(json);
    expect(json).toMatchObject({ validity: { valid: true, reasons: [] }, twin: { verdict: "agrees" } });
    await engine.expectEmpty();
  });

  test("babeld, from the user's image, heals a diamond after a cut", async () => {
    await importImage(engine, "babel", ["babeld"]);
    const scenario = {
      duration: 7,
      image: "babel",
      nodes: ["a", "b", "c", "d"].map((name) => ({ name })),
      // Only the side through b is there at first, so the route is known to take it.
      links: [["a", "b"], ["b", "d"], ["a", "c"], { between: ["c", "d"], start: 2.5 }],
      routing: { command: ["babeld", "-w", "-h", "0.1", "wlan0"], control: "udp/6696" },
      traffic: [{ from: "a", to: "d", start: 2.025, stop: 6.9, rate: 20, size: 64 }],
      events: [{ at: 3.5, cut: ["b", "d"] }],
    };
    const run = await runScenario(scenario, ["--on", "docker", "--medium", "kernel"]);
    const lost = packetsOf(run).filter(({ fate }) => fate !== "delivered");
    expect(lost.length).toBeGreaterThan(0);
    const sentAt = ({ seq }) => 2.025 + seq / 20;
    expect(lost.map(sentAt).filter((at) => at < 3.4 || at > 6.4)).toEqual([]);
    expect(run.json.control.packets).toBeGreaterThan(100);
    expect(run.json.twin).toBeUndefined();
  });

  test("a daemon's restart empties /run, but for what the user has mounted there", async () => {
    const routing = { command: "mkdir -p /run/own; touch /run/life-$$ /run/own/life-$$; exec sleep 100" };
    const nodes = [
      { name: "whole", mounts: ["./whole:/run"] },
      { name: "part", mounts: ["./part:/run/own"] },
    ];
    const events = nodes.flatMap(({ name }) => [
      { at: 0.7, crash: name },
      { at: 0.8, restart: name },
      { at: 1.5, node: name, exec: "echo $(ls /run | grep -c life) $(ls /run/own | grep -c life)" },
    ]);
    const files = { "whole/.keep": "", "part/.keep": "" };
    const { json } = await runScenario({ duration: 2, nodes, links: [], routing, events }, ["--on", "docker"], {
      files,
    });
    const lives = Object.fromEntries(json.commands.map(({ node, output }) => [node, output]));
    expect(lives).toEqual({ whole: "2 2\n", part: "1 2\n" });
  });

  test("an image from the Dockerfile serves the hub and the nodes", async () => {
    await importImage(engine, "distribution", ["sh", "ip", "tc", "nft"]);
    const args = ["--build-arg", "BASE=distribution", "--build-arg", "PACKAGES="];
    engine.cli(["build", "--network", "none", "-t", "meshbed-base", ...args, installed("images")]);
    const launch = (words, options) =>
      start(process.execPath, [installed("dist/cli.js"), ...words], {
        ...options,
        env: { ...options.env, MESHBED_IMAGE: "meshbed-base" },
      });
    const scenario = { ...short, events: [{ at: 0, node: "a", exec: "echo /bin/*" }] };
    const { json } = await runScenario(scenario, ["--on", "docker", "--medium", "kernel"], { launch });
    expect(json).toMatchObject({ delivered: 10, commands: [{ output: "/bin/ip /bin/nft /bin/sh /bin/tc\n" }] });
  });

  test("the default image gains the programs that a scenario names, and older ones can be pruned", async () => {
    const { name } = (await meshbed(["image", "--json"])).json;
    const { json } = await runScenario({ ...short, command: "babeld -V" }, ["--on", "docker"]);
    expect(json.commands[0]).toMatchObject({ exit: 0, output: expect.stringContaining("babeld-") });
    const names = async () => (await engine.docker.listImages()).flatMap(({ RepoTags }) => RepoTags);
    const before = await names();
    const { removed } = (await meshbed(["image", "--prune", "--json"])).json;
    expect(removed).toEqual(before.filter((one) => one.startsWith("meshbed-node:") && one !== name));
    expect(removed).toHaveLength(1);
    expect((await names()).sort()).toEqual(before.filter((one) => one !== removed[0]).sort());
  });

  test("the whole controller runs in one container, with namespaces inside it or containers beside it", async () => {
    const path = scratch({ "short.json": JSON.stringify(short) });
    const base = `BASE=${(await meshbed(["image"])).stdout.trim()}`;
    const build = ["build", "--network", "none", "-t", "meshbed", "-f", "images/controller.Dockerfile"];
    engine.cli([...build, "--build-arg", base, "-"], { input: packageArchive(path("context.tar")) });
    const run = (flags, ...more) => {
      const common = ["run", "--rm", "--network", "none", "-v", `${path()}:${path()}`, "-w", path()];
      return JSON.parse(
        engine.cli([...common, ...flags, "meshbed", "meshbed", "run", "short.json", "--json", ...more]),
      );
    };

    const inside = ["--cap-add", "SYS_ADMIN", "--cap-add", "NET_ADMIN", "--device", "/dev/net/tun"];
    for (const medium of ["radio", "kernel"]) {
      const summary = run([...inside, "--security-opt", "apparmor=unconfined"], "--on", "netns", "--medium", medium);
      expect(summary).toMatchObject({ on: "netns", medium, delivered: 10 });
    }

    mkdirSync(path("tmp"));
    const beside = ["-v", `${engine.socket}:/var/run/docker.sock`, "-e", `TMPDIR=${path("tmp")}`];
    expect(run(beside, "--on", "docker")).toMatchObject({ on: "docker", delivered: 10 });
    await engine.expectEmpty();
  });
});
