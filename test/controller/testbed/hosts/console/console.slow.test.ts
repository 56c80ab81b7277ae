import { createHash } from "node:crypto";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test, vi } from "vitest";
import { seededRandom } from "../../../../../agent/core/random.ts";
import { agentPackFor } from "../../../../../controller/testbed/devices/agent-pack.ts";
import { script } from "../../../../../controller/testbed/devices/device.ts";
import { openReadyDevice } from "../../../../../controller/testbed/devices/ready-device.ts";
import { loadTestbed } from "../../../../../controller/testbed/devices/testbed-file.ts";
import { connectConsole } from "../../../../../controller/testbed/hosts/console/device.ts";
import { SERVER } from "../../../../../controller/testbed/hosts/console/server.ts";
import { isRoot, needing } from "../../../../support/needs.ts";
import { scratch } from "../../../../support/scratch.ts";
import { eventually, isRunning } from "../../../../support/testbed.ts";
import { whenTestEnds } from "../../../../support/this-test.ts";

const LINE = fileURLToPath(new URL("../../../../support/serial-line.mjs", import.meta.url));

async function attach(options = {}) {
  const path = scratch();
  const console = [process.execPath, LINE, JSON.stringify({ folder: path(), ...options })];
  const device = await connectConsole({ name: "b", console, user: "pi", node: options.node }, path());
  whenTestEnds(() => device.close());
  return { device, path };
}

function noise(length) {
  const random = seededRandom("console");
  return Buffer.from(Array.from({ length }, () => Math.floor(256 * random())));
}

needing({ busybox: "busybox-static" })("a device on a console", () => {
  test.concurrent.for([["dash"], ["bash", "--norc"], ["busybox", "sh"]])(
    "under %s, words, bytes and the exit status cross unchanged",
    async (shell) => {
      const { device, path } = await attach({ shell });
      const words = ["two words", "it's", '"', "$(touch made)", "`touch made`", "*", "a\nb", "", "größe", "\\n", "!!"];
      const input = noise(20_000);
      const [echoed, summed, failed, missing] = await Promise.all([
        device.run(["printf", "[%s]", ...words]),
        device.run(["sha256sum"], { input }),
        device.run(script("echo out; echo err >&2; exit 7")),
        device.run(["no-such-program"]),
      ]);
      expect(echoed).toEqual({ exit: 0, stdout: words.map((word) => `[${word}]`).join(""), stderr: "" });
      expect(summed.stdout).toContain(createHash("sha256").update(input).digest("hex"));
      expect(failed).toEqual({ exit: 7, stdout: "out\n", stderr: "err\n" });
      expect(missing.exit).toBe(127);
      const { asked, reading, answered } = await device.readClock();
      expect([asked, reading, answered]).toEqual([asked, reading, answered].sort((a, b) => a - b));
      await device.close();
      expect(readdirSync(path()).filter((name) => !name.endsWith("history"))).toEqual([]);
    },
  );

  test.concurrent("with characters dropped both ways and kernel messages inside replies, each command runs once and whole", async () => {
    const { device, path } = await attach({ drop: 0.001, chatter: 0.001 });
    const input = noise(20_000).toString("hex");
    expect((await device.run(["cat"], { input })).stdout).toBe(input);
    const lines = Array.from({ length: 15 }, (_, at) => `command ${at}\n`);
    for (const line of lines) expect((await device.run(["tee", "-a", "log"], { input: line })).stdout).toBe(line);
    expect(readFileSync(path("log"), "utf8")).toBe(lines.join(""));
  });

  test
    .runIf(isRoot)
    .concurrent("the agent is uploaded once over a poor line, by a command beside the testbed file", async () => {
      const path = scratch();
      symlinkSync(LINE, path("line.mjs"));
      const console = [process.execPath, "./line.mjs", JSON.stringify({ folder: path(), drop: 1e-5, chatter: 1e-4 })];
      writeFileSync(path("bag.yaml"), JSON.stringify({ nodes: { b: { console, folder: path("kept") } } }));
      const testbed = await loadTestbed(path("bag.yaml"));
      const steps = [];
      for (const _ of ["first", "second"])
        await (
          await openReadyDevice(testbed, testbed.devices[0], (step, detail) => step === "agent" && steps.push(detail))
        ).close();
      expect(steps).toEqual([expect.stringMatching(/^uploaded/), expect.stringMatching(/^already/)]);
      const { hash, files } = await agentPackFor(process.arch);
      const differing = [...files].filter(
        ([name, bytes]) => !readFileSync(path("kept/agents", hash, name)).equals(bytes),
      );
      expect(differing.map(([name]) => name)).toEqual([]);
    });

  test.concurrent.for([
    ["an open quotation", "echo 'half\r"],
    ["a program in the foreground", "sleep 100\r"],
    ["the server of a controller that was killed", 'node -e "$(cat server)"\r'],
  ])("a console that was left in %s is taken over", async ([, typed]) => {
    const folder = scratch({ server: SERVER })();
    const { device } = await attach({ typed, folder });
    expect((await device.run(["echo", "here"])).stdout).toBe("here\n");
  });

  test.concurrent("a silent command is killed, and a line that breaks is opened again", async () => {
    const { device, path } = await attach();
    const silent = device.run(script("echo $$ >pid; exec sleep 100"), { timeout: 0.2 });
    await expect(silent).rejects.toThrow(/^b: .* was silent for too long/);
    const pid = readFileSync(path("pid"), "utf8").trim();
    await eventually(() => !isRunning(pid));
    // The leader of the server's session is the shell behind the line.
    const hangUp = device.run(script("kill -9 $(cut -d ' ' -f 6 /proc/$PPID/stat); sleep 1"));
    await expect(hangUp).rejects.toThrow(/ended with status 1/);
    expect((await device.run(["echo", "back"])).stdout).toBe("back\n");
  });

  test("it logs in with the password from the environment, and out again", async () => {
    whenTestEnds(() => vi.unstubAllEnvs());
    await expect(attach({ password: "s3cret $x" })).rejects.toThrow(
      /password of pi; put it in MESHBED_CONSOLE_PASSWORD/,
    );
    vi.stubEnv("MESHBED_CONSOLE_PASSWORD", "wrong");
    await expect(attach({ password: "s3cret $x" })).rejects.toThrow(/refuses the login of pi/);
    vi.stubEnv("MESHBED_CONSOLE_PASSWORD", "s3cret $x");
    const { device, path } = await attach({ password: "s3cret $x", shell: ["bash", "--norc"] });
    expect((await device.run(["echo", "in"])).stdout).toBe("in\n");
    await device.close();
    expect(readdirSync(path())).toContain("logins");
  });

  test("a console command that fails is quoted, and so is a shell without Node", async () => {
    await expect(attach({ node: "/no/node" })).rejects.toThrow(/^b: Node does not run .*\/no\/node: not found/);
    const console = ["sh", "-c", "echo cannot open /dev/ttyUSB9; exit 1"];
    await expect(connectConsole({ name: "b", console }, ".")).rejects.toThrow(
      /^b: .*status 1.*cannot open \/dev\/ttyUSB9/,
    );
  });
});
