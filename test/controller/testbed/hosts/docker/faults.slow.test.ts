import { chmodSync, chownSync, existsSync, readdirSync } from "node:fs";
import { dirname } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { CLI, meshbed, start, startMeshbed } from "../../../../support/cli.ts";
import { needingDocker } from "../../../../support/docker.ts";
import { scratch } from "../../../../support/scratch.ts";
import { eventually, graph, runScenario, startRun } from "../../../../support/testbed.ts";

const traffic = [{ from: "a", to: "b", start: 0, rate: 20, size: 64 }];
const long = { duration: 120, ...graph("a-b"), traffic };
const short = { duration: 0.8, ...graph("a-b"), traffic: [{ ...traffic[0], stop: 0.5 }] };
const DOCKER = ["--on", "docker", "--no-twin"];
const NOBODY = 65534;

const scratchFolders = (run) => readdirSync(run.path("tmp/meshbed-0"));

/** Starts meshbed in a mount namespace of its own, after a line of shell. */
const after = (line) => (args, options) =>
  start("unshare", ["--mount", "sh", "-ec", line, "sh", dirname(dirname(CLI)), process.execPath, ...args], options);

/** As a user with a strict umask, who can open neither the TUN device nor a user namespace. */
const asNobody = (socket) => (args, options) => {
  for (const path of [options.cwd, options.env.TMPDIR]) chownSync(path, NOBODY, NOBODY);
  chmodSync(dirname(socket), 0o711);
  return after(`mkdir mnt; mount -n --rbind "$1" mnt; node=$2; shift 2; umask 077
    for denied in /dev/net/tun "$(command -v unshare)"; do mount -n --bind scenario.json "$denied"; done
    chown -R ${NOBODY}:${NOBODY} data 2> /dev/null || :
    exec setpriv --reuid=${NOBODY} --regid=${NOBODY} --clear-groups "$node" mnt/dist/cli.js "$@"`)(args, options);
};

async function expectRefusal(run, message) {
  const { code, stderr } = await run.result;
  expect([code, stderr]).toEqual([3, expect.stringMatching(message)]);
}

test("a missing engine is named with the remedy, by run, doctor and clean", async () => {
  const DOCKER_HOST = `unix://${scratch()("absent.sock")}`;
  const launch = (args, options) => startMeshbed(args, { ...options, env: { ...options.env, DOCKER_HOST } });
  const run = startRun(short, DOCKER, { launch });
  await expectRefusal(run, /no Docker engine answers at unix:.*absent\.sock.*start it, or set DOCKER_HOST/);
  expect(existsSync(run.path("out"))).toBe(false);
  const env = { ...run.env, DOCKER_HOST };
  expect(await meshbed(["clean"], { env })).toMatchObject({ code: 3, stderr: expect.stringContaining("absent.sock") });
  const { findings } = (await meshbed(["doctor", "--json"], { env })).json;
  expect(findings).toContainEqual(expect.objectContaining({ name: "docker host", ok: false, required: false }));
});

needingDocker()("faults of the docker host", (engine) => {
  test("a missing image is named before anything is made", async () => {
    const run = startRun({ ...short, nodes: [{ name: "a" }, { name: "b", image: "team/app:1.2" }] }, DOCKER);
    await expectRefusal(run, /does not have team\/app:1\.2, the image of b\. .*docker pull team\/app:1\.2/);
    expect(existsSync(run.path("out"))).toBe(false);
    const { code, stderr } = await startRun({ ...short, image: "./app" }, DOCKER).result;
    expect([code, stderr]).toEqual([2, expect.stringContaining("not a name that Docker takes")]);
    await engine.expectEmpty();
  });

  test("an engine that does not share the controller's files is refused", async () => {
    const launch = after(
      'mount -n -t tmpfs tmpfs "$TMPDIR"; root=$1 node=$2; shift 2; exec "$node" "$root/dist/cli.js" "$@"',
    );
    await expectRefusal(startRun(short, DOCKER, { launch }), /engine at .* cannot see .*set TMPDIR/);
    await engine.expectEmpty();
  });

  test("a program in a container gets SIGTERM at the end, and time to save its work", async () => {
    const exec = "trap 'sleep 1; echo saved; exit 0' TERM; sleep 100 & wait";
    const scenario = { ...short, duration: 3, events: [{ at: 0, node: "a", exec }] };
    const { json, stderr } = await startRun(scenario, DOCKER).result;
    expect(json?.commands, stderr).toMatchObject([{ output: expect.stringContaining("saved") }]);
    await engine.expectEmpty();
  });

  test("an engine that cannot see the run folder still runs the nodes, and the run says what it lacks", async () => {
    const launch = after(
      'mkdir out; mount -n -t tmpfs tmpfs out; root=$1 node=$2; shift 2; exec "$node" "$root/dist/cli.js" "$@"',
    );
    const { json, stderr } = await startRun(short, DOCKER, { launch }).result;
    expect(json?.delivered, stderr).toBe(10);
    expect(json.warnings).toContainEqual(expect.stringContaining("the nodes' own folders are not kept"));
    await engine.expectEmpty();
  });

  test.each([
    ["b", /the container of b died \(exit status 137\); its log is .*agent-b\.log\n.*the agent is set up/],
    [undefined, /the medium's container died \(exit status 137\)/],
  ])("a container that dies (node %s) is named, and the run ends by itself", async (node, message) => {
    const run = startRun(long, DOCKER);
    await run.running();
    const { Id } = (await engine.containers()).find(({ Labels }) => Labels["meshbed.node"] === node);
    await engine.docker.getContainer(Id).kill();
    await expectRefusal(run, message);
    expect((await run.result).json).toMatchObject({ partial: true, validity: { valid: false } });
    await engine.expectEmpty();
    expect(scratchFolders(run)).toEqual([]);
  });

  test("after SIGKILL of the controller its containers end by themselves, and another run goes on", async () => {
    const events = [{ at: 0, node: "b", exec: "setsid sleep 100" }];
    const [run, other] = [startRun({ ...long, events }, DOCKER), startRun(long, [...DOCKER, "--medium", "kernel"])];
    await Promise.all([run.running(), other.running()]);
    expect(await engine.containers()).toHaveLength(6);
    run.child.kill("SIGKILL");
    await eventually(async () => (await engine.containers(`meshbed.pid=${run.child.pid}`)).length === 0);
    expect(scratchFolders(run)).toEqual([]);
    expect(await engine.containers()).toHaveLength(3);
    other.child.kill("SIGINT");
    const { json } = await other.result;
    // The same addresses are in both runs, and neither heard the other.
    expect(json.delivered + json.inFlight).toBe(json.sent);
    expect(json.delivered).toBeGreaterThan(0);
    await engine.expectEmpty();
  });

  test("clean removes what a run killed in set-up left, and nothing of anyone else's", async () => {
    const live = startRun(long, DOCKER);
    await live.running();
    const { env } = live;
    const launch = (args, options) => startMeshbed(args, { ...options, env });
    const killed = startRun(long, DOCKER, { launch });
    const ofKilled = () => engine.containers(`meshbed.pid=${killed.child.pid}`);
    const { Labels, ImageID } = await eventually(async () => (await ofKilled())[0]);
    killed.child.kill("SIGKILL");
    await killed.ended;

    // What remains depends on the instant. A container that was made and never started always does.
    const run = Labels["meshbed.run"];
    const create = (name, Labels) => engine.docker.createContainer({ name, Labels, Image: ImageID, Cmd: ["true"] });
    await create(`meshbed-${run}-unstarted`, Labels);
    const others = await Promise.all([
      create("meshbed-unlabelled", {}),
      create("meshbed-theirs", { ...Labels, "meshbed.run": "theirs", "meshbed.user": "1000" }),
      create("meshbed-starting", { ...Labels, "meshbed.run": "starting", "meshbed.place": "another container" }),
      create("a-copy-of-a-node", Labels),
    ]);
    onTestFinished(() => Promise.all(others.map((other) => other.remove({ force: true }))));
    const { findings } = (await meshbed(["doctor", "--json"], { env })).json;
    expect(findings).toContainEqual(expect.objectContaining({ ok: false, remedy: "meshbed clean" }));
    const unstarted = { run, kind: "container", name: `meshbed-${run}-unstarted` };
    for (const flags of [["--dry-run"], []]) {
      const { code, json } = await meshbed(["clean", "--json", ...flags], { env });
      expect([code, json.removed]).toEqual([0, expect.arrayContaining([unstarted])]);
    }

    const liveRun = scratchFolders(live);
    expect(liveRun).toEqual([expect.not.stringMatching(run)]);
    const names = (await engine.containers()).map(({ Names }) => Names[0].slice(1));
    const spared = ["meshbed-unlabelled", "meshbed-theirs", "meshbed-starting", "a-copy-of-a-node"];
    expect(names.sort()).toEqual([...spared, ...["", "-a", "-b"].map((node) => `meshbed-${liveRun[0]}${node}`)].sort());
    live.child.kill("SIGINT");
    expect((await live.result).code).toBe(130);
  });

  test("a user who is not root needs the socket and nothing else", async () => {
    const launch = asNobody(engine.socket);
    await expectRefusal(startRun(short, DOCKER, { launch }), /this user may not use the Docker engine.*usermod/);
    chownSync(engine.socket, 0, NOBODY);
    const { name } = (await meshbed(["image", "--json"])).json;
    const scenario = {
      ...short,
      nodes: [{ name: "a" }, { name: "b", image: name, mounts: ["./data:/data"], command: "cat /data/note" }],
    };
    const files = { "data/note": "hello" };
    const { json, path } = await runScenario(scenario, [...DOCKER, "--medium", "kernel"], { launch, files });
    expect(json).toMatchObject({ sent: 10, delivered: 10, commands: [{ exit: 0, output: "hello" }] });
    expect(json.warnings).toContainEqual(expect.stringMatching(/may not write to the mount .*data.*chmod -R g\+w/));
    expect(readdirSync(path(`tmp/meshbed-${NOBODY}`))).toEqual([]);
    await engine.expectEmpty();
  });

  test("an engine that dies ends the run", async () => {
    const run = startRun(long, DOCKER);
    await run.running();
    await engine.stop();
    await expectRefusal(run, /container.* died \(the Docker engine has stopped answering\)/);
    expect(scratchFolders(run)).toEqual([]);
  });
});
