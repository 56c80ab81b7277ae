import { execFileSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { start } from "../../../../support/cli.ts";
import { needingDevices, rigOf } from "../../../../support/devices.ts";
import { paced } from "../../../../support/overload.ts";
import { whenTestEnds } from "../../../../support/this-test.ts";

/** Runs doctor, and gives its findings by name. */
async function doctor(rig, keys, perDevice) {
  const { code, json, stderr } = await rig.meshbed(["doctor", rig.testbed(keys, perDevice), "--json"]);
  expect(json, stderr).toBeDefined();
  return { code, ...Object.fromEntries(json.findings.map((finding) => [finding.name, finding])) };
}

/** A user `pi`, who exists only inside the device, whose shell greets, and who may use sudo as the rule says. */
const withPi = (rule) => ({
  boot: `cp -a /etc /run/etc; mount --bind /run/etc /etc
    printf '#!/bin/sh\\necho Welcome; exec /bin/sh "$@"\\n' >/etc/greeting-shell; chmod 755 /etc/greeting-shell
    echo 'pi:x:54321:54321::/:/etc/greeting-shell' >>/etc/passwd; echo 'pi:*:1:0:99999:7:::' >>/etc/shadow
    printf 'Defaults !fqdn\\npi ALL=(root) ${rule}\\n' >/etc/sudoers; echo "127.0.0.1 $(hostname)" >>/etc/hosts
    touch /etc/node; mount --bind "${process.execPath}" /etc/node`,
});

needingDevices({ sudo: "sudo" })("reaching devices over SSH", () => {
  test.concurrent("an unknown or changed host key is refused, and the remedy mends it", async () => {
    const rig = await rigOf(["new", "changed", "hashed"]);
    const { changed, hashed } = rig.devices;
    const keyIn = (file) => readFileSync(rig.path(file), "utf8");
    // The server has this key too, but would not show it first.
    writeFileSync(rig.path("known_hosts"), `${hashed.address} ${keyIn("host-ecdsa.pub")}`);
    execFileSync("ssh-keygen", ["-H", "-f", rig.path("known_hosts")], { stdio: "ignore" });
    appendFileSync(rig.path("known_hosts"), `${changed.address} ${keyIn("id.pub")}`);
    const found = await doctor(rig);
    const fingerprint = execFileSync("ssh-keygen", ["-lf", rig.path("host.pub")], { encoding: "utf8" }).split(" ")[1];
    expect(found).toMatchObject({
      code: 3,
      "new: login": { ok: false, detail: expect.stringContaining(`(${fingerprint}) is unknown`) },
      "changed: login": { ok: false, detail: expect.stringMatching(/has changed from the one at .*known_hosts:2/) },
      "hashed: agent": { ok: true, detail: expect.stringMatching(/^uploaded/) },
    });
    expect([readdirSync(rig.devices.new.disk()), readdirSync(changed.disk())]).toEqual([[], []]);

    const remedies = ["new", "changed"].map((name) => found[`${name}: login`].remedy.split("then run: ")[1]);
    rig.hub.run(["sh", "-c", `exec 2>&1; ${remedies.join(" && ")}`]);
    const [pack] = readdirSync(hashed.disk("meshbed-0/agents"));
    const uploadedAt = () => statSync(hashed.disk("meshbed-0/agents", pack, "agent.js")).ctimeMs;
    const before = uploadedAt();
    const mended = await doctor(rig);
    expect(mended).toMatchObject({ code: 0, "hashed: agent": { detail: expect.stringMatching(/^already/) } });
    expect(uploadedAt()).toBe(before);
  });

  test.concurrent("an alias leads through a jump host, with a key that only ssh-agent can use, and sudo", async () => {
    const rig = await rigOf(["gate", "far"], { far: withPi("NOPASSWD: ALL") });
    const { gate, far } = rig.devices;
    rig.hub.ip(`route add prohibit ${far.address}`);
    const agent = start("ssh-agent", ["-D", "-a", rig.path("agent")]);
    whenTestEnds(() => agent.child.kill());
    await agent.says(/Agent pid/);
    execFileSync("ssh-add", ["-q", rig.path("id")], { env: { ...process.env, SSH_AUTH_SOCK: rig.path("agent") } });
    execFileSync("ssh-keygen", ["-q", "-p", "-a", "1", "-P", "", "-N", "a passphrase", "-f", rig.path("id")]);
    const config = `Host field-1\n HostName ${far.address}\n User pi\n ProxyJump root@${gate.address}\n`;
    writeFileSync(rig.path("home/.ssh/config"), config);
    writeFileSync(rig.path("home/.ssh/known_hosts"), readFileSync(rig.path("known_hosts")));
    const keys = { knownHosts: undefined, nodes: { b: { ssh: "field-1", key: "id", node: "/etc/node" } } };

    const refused = (await doctor(rig, keys))["b: login"];
    expect(refused.detail).toMatch(/the jump host root@10.77.0.1:22 refused the login .*has a passphrase/);
    rig.env.SSH_AUTH_SOCK = rig.path("agent");
    rig.testbed(keys);
    const { code, json, stderr } = await rig.run(
      paced({
        duration: 1,
        nodes: [{ name: "a" }, { name: "b" }],
        links: [{ between: ["a", "b"] }],
        routing: { protocol: "none" },
        traffic: [{ from: "a", to: "b", start: 0, stop: 0.5, rate: 10 }],
        events: [{ at: 0, node: "b", exec: 'id -u; echo "$SUDO_USER"' }],
      }),
    ).result;
    expect(code, stderr).toBe(0);
    expect(json).toMatchObject({ sent: 5, delivered: 5, commands: [{ output: "0\npi\n" }] });
  });

  test.concurrent("keys in PKCS#8 log in", async () => {
    const kinds = { rsa: { modulusLength: 2048 }, ec: { namedCurve: "P-256" }, ed25519: {} };
    const rig = await rigOf(["a"]);
    const nodes = {};
    for (const [type, options] of Object.entries(kinds)) {
      const { privateKey, publicKey } = generateKeyPairSync(type, options);
      writeFileSync(rig.path(type), privateKey.export({ format: "pem", type: "pkcs8" }), { mode: 0o600 });
      // This OpenSSH may not read an Ed25519 key in that form. Its public key is the end of the DER.
      const blob = Buffer.concat([
        Buffer.from("\0\0\0\x0bssh-ed25519\0\0\0\x20"),
        publicKey.export({ format: "der", type: "spki" }).subarray(-32),
      ]);
      const line = () => execFileSync("ssh-keygen", ["-y", "-f", rig.path(type)]);
      appendFileSync(rig.path("id.pub"), type === "ed25519" ? `ssh-ed25519 ${blob.toString("base64")}\n` : line());
      nodes[type] = { ssh: `root@${rig.devices.a.address}`, key: type, node: "/no/node" };
    }
    const ok = { ok: true };
    expect(await doctor(rig, { nodes })).toMatchObject({ "rsa: login": ok, "ec: login": ok, "ed25519: login": ok });
  });

  test.concurrent("each thing that a device lacks is named with its remedy, and stops a run before it starts", async () => {
    const rig = await rigOf(["rights", "node", "off", "folder"], { rights: withPi("ALL") });
    mkdirSync(rig.devices.folder.disk("meshbed-0"));
    execFileSync("chown", ["54321", rig.devices.folder.disk("meshbed-0")]);
    const perDevice = {
      rights: { ssh: `pi@${rig.devices.rights.address}` },
      node: { node: "/no/node" },
      off: { ssh: `root@${rig.devices.off.address}:23` },
    };
    expect(await doctor(rig, {}, perDevice)).toMatchObject({
      code: 3,
      "rights: rights": { ok: false, remedy: expect.stringContaining("pi ALL=(root) NOPASSWD: ALL") },
      "node: Node": { ok: false, remedy: expect.stringContaining("install Node 20") },
      "off: login": { ok: false, detail: expect.stringContaining("ECONNREFUSED") },
      "folder: agent": { ok: false, detail: expect.stringContaining("only root can write") },
    });
    rmSync(rig.devices.folder.disk("meshbed-0"), { recursive: true });
    const nodes = Object.keys(rig.devices).map((name) => ({ name }));
    const { code, stderr } = await rig.run({ duration: 1, nodes, links: [] }, ["--medium", "radio"]).result;
    expect([code, stderr]).toEqual([3, expect.stringMatching(/^rights: .*\nnode: .*\noff: .*\n$/m)]);
    expect(readdirSync(rig.devices.folder.disk("meshbed-0/runs"))).toEqual([]);
  });
});
