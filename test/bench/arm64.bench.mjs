// A field run on two arm64 devices: two network namespaces of a full virtual machine, with Debian's arm64 kernel.
// It shows that the agent works there. The processor is emulated, so its times say nothing of a real board's.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { arm64System, writeArchive } from "./arm64-machine.mjs";
import { CLI, folder, isInstalled } from "./programs.mjs";

const PROGRAMS = {
  "qemu-system-aarch64": "qemu-system-arm",
  dropbearconvert: "dropbear-bin",
  cpio: "cpio",
  depmod: "kmod",
};
const lacking = Object.keys(PROGRAMS).filter((name) => !isInstalled(name));
if (lacking.length > 0) {
  console.log(`Skipped. It needs: sudo apt-get install ${lacking.map((name) => PROGRAMS[name]).join(" ")}`);
  process.exit(0);
}

const INIT = `#!/bin/busybox sh
set -e; export PATH=/usr/sbin:/usr/bin:/sbin:/bin
busybox mkdir -p /proc /sys /dev /run /var/tmp
for applet in $(busybox --list); do [ -e /bin/$applet ] || [ -e /sbin/$applet ] || busybox ln -s busybox /bin/$applet; done
mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs dev /dev
for module in /modules/*; do insmod $module; done
/bin/ip netns add b; /bin/ip link set eth1 netns b name eth0
/bin/ip link add wlan0 type veth peer name wlan0 netns b
up='for name in lo eth0 wlan0; do ip link set $name up; done; ip address add 10.0.2.15/24 dev eth0; dropbear -s -r /etc/key'
sh -c "$up"; /bin/ip netns exec b sh -c "$up"
echo the devices are up; exec sleep 9999`;

const SCENARIO = {
  duration: 20,
  nodes: [{ name: "a" }, { name: "b" }],
  links: [["a", "b"]],
  routing: { protocol: "aodv" },
  traffic: [
    { from: "a", to: "b", start: 4, stop: 12, rate: 5, size: 200 },
    { from: "b", to: "a", start: 16, stop: 18, rate: 5, size: 200 },
    { type: "ping", from: "b", to: "a", start: 5, stop: 10 },
    { type: "tcp", from: "a", to: "b", start: 6, bytes: "50kB" },
  ],
  events: [
    { at: 1, node: "a", exec: "uname -mr" },
    { at: 15, cut: ["a", "b"] },
  ],
};

const path = (...parts) => join(folder, ...parts);

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Linux unpacks archives that follow each other into one file system. */
function makeInitramfs(root) {
  for (const name of ["etc", "root/.ssh"]) mkdirSync(path("own", name), { recursive: true });
  for (const key of ["id", "host"]) execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", path(key)]);
  execFileSync("dropbearconvert", ["openssh", "dropbear", path("host"), path("own/etc/key")], { stdio: "pipe" });
  copyFileSync(path("id.pub"), path("own/root/.ssh/authorized_keys"));
  writeFileSync(path("own/etc/passwd"), "root:x:0:0::/root:/bin/sh\n");
  writeFileSync(path("own/init"), INIT, { mode: 0o755 });
  writeArchive(path("own"), path("own.cpio"));
  copyFileSync(root, path("initramfs"));
  appendFileSync(path("initramfs"), readFileSync(path("own.cpio")));
}

const { kernel, root } = arm64System();
makeInitramfs(root);
const ports = { a: await freePort(), b: await freePort() };
const began = performance.now();
const qemu = spawn(
  "qemu-system-aarch64",
  [
    ..."-machine virt -cpu cortex-a72 -smp 2 -m 2048 -display none -monitor none -serial stdio -no-reboot".split(" "),
    ...["-kernel", kernel, "-initrd", path("initramfs"), "-append", "quiet panic=-1 mitigations=off"],
    ...Object.entries(ports).flatMap(([name, port]) => [
      ...["-netdev", `user,id=${name},restrict=on,hostfwd=tcp:127.0.0.1:${port}-:22`],
      ...["-device", `virtio-net-pci,netdev=${name},romfile=`],
    ]),
  ],
  { stdio: ["ignore", "pipe", "inherit"] },
);
process.on("exit", () => qemu.kill("SIGKILL"));
let printed = "";
await new Promise((resolve, reject) => {
  qemu.on("exit", () => reject(new Error(`the virtual machine ended:\n${printed}`)));
  qemu.stdout.on("data", (text) => {
    printed += text;
    if (printed.includes("the devices are up")) resolve();
  });
});

const device = (name) => ({
  ssh: `root@127.0.0.1:${ports[name]}`,
  key: "id",
  interface: "wlan0",
  folder: `/var/tmp/${name}`,
});
writeFileSync(path("known_hosts"), `127.0.0.1 ${readFileSync(path("host.pub"))}`);
writeFileSync(
  path("arm64.json"),
  JSON.stringify({ knownHosts: "known_hosts", patience: "180s", nodes: { a: device("a"), b: device("b") } }),
);
writeFileSync(path("scenario.json"), JSON.stringify(SCENARIO));
const words = [CLI, "run", "scenario.json", "--on", "arm64.json", "--out", "out", "--no-twin", "--json"];
const run = spawnSync(process.execPath, words, { cwd: folder, encoding: "utf8" });
if (run.status !== 0) throw new Error(`the run ended with status ${run.status}:\n${run.stderr}`);

const { flows, ping, tcp, commands, validity, partial } = JSON.parse(run.stdout);
console.log(
  `Linux ${commands[0].output.trim()}, ${Math.round((performance.now() - began) / 1000)} s from boot to results`,
);
console.log(
  `UDP: ${flows[0].delivered} of ${flows[0].sent} delivered, and after the cut ${flows[1].delivered} of ${flows[1].sent}`,
);
console.log(
  `Ping: ${ping[0].answered} answered. TCP: ${tcp[0].bytes} bytes, ${tcp[0].intact ? "intact" : "not intact"}`,
);
console.log(validity.valid ? "The run is valid" : `The run is not valid: ${validity.reasons.join("; ")}`);
const works = !partial && flows[0].delivered > 0 && flows[1].delivered === 0 && ping[0].answered > 0 && tcp[0].intact;
process.exit(works ? 0 : 1);
