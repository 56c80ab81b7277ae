import { execFileSync } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { shellWord } from "../../agent/config.ts";
import { findProgram } from "../../controller/base/find-program.ts";
import { start } from "./cli.ts";
import { isRoot, lacking, needing } from "./needs.ts";
import { scratch } from "./scratch.ts";
import { whenTestEnds } from "./this-test.ts";

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "meshbed-tests");
const PROGRAMS = { "qemu-system-x86_64": "qemu-system-x86", busybox: "busybox-static", cpio: "cpio", depmod: "kmod" };
/** What it takes to mount the host's files. The rest is loaded from them. */
const EARLY_MODULES = ["virtio_pci", "9pnet_virtio", "9p", "overlay"];

const output = (program, words, options) =>
  execFileSync(program, words, { encoding: "utf8", stdio: "pipe", ...options });

/** Like `needing`, for a suite that boots the virtual machine. Its programs are the host's. */
export function needingVm(programs = {}) {
  if (process.platform !== "linux" || process.arch !== "x64" || !existsSync("/usr/bin/apt-get"))
    return lacking("the virtual machine needs Debian on x86-64");
  return needing({ ...PROGRAMS, ...programs });
}

/** Debian's kernel, unpacked and never installed. It is fetched once for each user. */
function kernel() {
  const folder = join(CACHE, "kernel");
  if (!existsSync(folder)) fetchKernel(folder);
  const [version] = readdirSync(join(folder, "lib/modules"));
  return { folder, version, image: join(folder, `boot/vmlinuz-${version}`) };
}

function fetchKernel(folder) {
  console.error(`Fetching Debian's kernel for the virtual machine into ${CACHE}`);
  mkdirSync(CACHE, { recursive: true });
  const work = mkdtempSync(join(CACHE, "fetching-"));
  const download = () => {
    const name = /Depends: (linux-image-\d\S+)/.exec(output("apt-cache", ["depends", "linux-image-amd64"]))?.[1];
    if (!name) throw new Error("apt knows no linux-image-amd64; run sudo apt-get update");
    output("apt-get", ["download", name], { cwd: work });
  };
  try {
    try {
      download();
    } catch (error) {
      // A new machine has no package lists, and old lists name a kernel that has been withdrawn.
      if (!isRoot) throw error;
      output("apt-get", ["-qq", "update"]);
      download();
    }
    const tree = join(work, "tree");
    output("dpkg-deb", ["-x", join(work, readdirSync(work)[0]), tree]);
    if (!existsSync(join(tree, "lib"))) renameSync(join(tree, "usr/lib"), join(tree, "lib"));
    output("depmod", ["-b", tree, readdirSync(join(tree, "lib/modules"))[0]]);
    if (!existsSync(folder)) renameSync(tree, folder);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

function makeInitramfs(path, { folder, version }) {
  const put = (source, target = source) => {
    mkdirSync(dirname(path("initramfs", target)), { recursive: true });
    copyFileSync(source, path("initramfs", target));
  };
  const busybox = output("sh", ["-c", "command -v busybox"]).trim();
  put(busybox, "busybox");
  for (const [library] of output("sh", ["-c", 'ldd "$0" || :', busybox]).matchAll(/\/\S+/g)) put(library);
  const needed = output("modprobe", ["-a", "-d", folder, "-S", version, "--show-depends", ...EARLY_MODULES]);
  const modules = [...new Set([...needed.matchAll(/^insmod (\S+)/gm)].map(([, file]) => file))];
  for (const [at, file] of modules.entries()) put(file, `modules/${100 + at}.ko`);
  const share = shellWord(`/root${path()}`);
  const init = `#!/busybox sh
    set -e
    /busybox mkdir -p /bin /host /changes /root; /busybox --install -s /bin
    for module in /modules/*; do insmod "$module"; done
    mount -t 9p -o trans=virtio,msize=512000,cache=loose,ro host /host
    mount -t tmpfs tmpfs /changes; mkdir /changes/upper /changes/work
    mount -t overlay -o lowerdir=/host,upperdir=/changes/upper,workdir=/changes/work overlay /root
    mount -t proc proc /root/proc; mount -t sysfs sysfs /root/sys; mount -t devtmpfs dev /root/dev
    mkdir -p /root/dev/pts; mount -t devpts devpts /root/dev/pts; mount -t tmpfs tmpfs /root/run
    mount -t 9p -o trans=virtio,msize=512000 share ${share}
    mkdir -p /root/usr/lib/modules; mount --bind ${shellWord(`/host${realpathSync(folder)}/lib/modules`)} /root/usr/lib/modules
    exec switch_root /root /bin/sh ${shellWord(path("init"))}`;
  writeFileSync(path("initramfs/init"), init, { mode: 0o755 });
  output("sh", ["-c", "find . | cpio --quiet -o -H newc >../initramfs.cpio"], { cwd: path("initramfs") });
}

/**
 * Boots a machine with no network, runs a shell script in it as root, and powers it off. It sees the host's files,
 * and what it writes is forgotten, but for the folder `path` (from `scratch`), which both share. The script starts in
 * the present folder, and modules load on demand. It is emulated, so it is good for behaviour and not for timing.
 *
 * The result has `path`, `ended` (the script's `exit` and `output`), `says(pattern)` for what the kernel's console
 * prints, and `ports`: for each of `serialPorts` further ports from ttyS1, its terminal on the host.
 *
 * With `ownClock`, its clock counts instructions, a nanosecond each, and skips idle time, so that a busy host cannot
 * stall it. Time then races while it waits for the host, so the script should read its programs before it is timed.
 */
export async function bootVm(script, { serialPorts = 0, cores = 1, ownClock = false, path = scratch() } = {}) {
  const linux = kernel();
  writeFileSync(path("script"), script);
  writeFileSync(
    path("init"),
    `export PATH=${shellWord(process.env.PATH)} HOME=/tmp; cd ${shellWord(process.cwd())}
    ln -s /proc/self/fd /dev/fd; modprobe tun; busybox ip link set lo up
    sh ${shellWord(path("script"))} </dev/null >${shellWord(path("output"))} 2>&1
    echo $? >${shellWord(path("exit"))}; exec busybox poweroff -f`,
  );
  makeInitramfs(path, linux);
  const share = (tag, folder, more) => [
    "-virtfs",
    `local,mount_tag=${tag},path=${folder.replaceAll(",", ",,")},security_model=none,multidevs=remap${more}`,
  ];
  const qemu = start("qemu-system-x86_64", [
    ...`-accel tcg -m 2048 -smp ${cores} -nic none -display none -monitor none -no-reboot`.split(" "),
    ...(ownClock ? ["-icount", "shift=0,sleep=off"] : []),
    ...["-kernel", linux.image, "-initrd", path("initramfs.cpio")],
    // On a busy host, the kernel would find its timer too slow to be working, and panic.
    ...["-append", "console=ttyS0 quiet panic=-1 mitigations=off no_timer_check"],
    ...["-serial", "stdio", ...Array.from({ length: serialPorts }, () => ["-serial", "pty"]).flat()],
    ...share("host", "/", ",readonly=on"),
    ...share("share", path(), ""),
  ]);
  whenTestEnds(async () => {
    qemu.child.kill("SIGKILL");
    await qemu.ended;
  });
  const ports = [];
  for (let port = 1; port <= serialPorts; port++)
    ports.push((await qemu.says(new RegExp(`redirected to (\\S+) \\(label serial${port}\\)`)))[1]);
  const ended = qemu.ended.then(({ stdout, stderr }) => {
    const read = (name) => (existsSync(path(name)) ? readFileSync(path(name), "utf8") : undefined);
    const exit = read("exit");
    return exit
      ? { exit: Number(exit), output: read("output") }
      : { exit: null, output: `${read("output") ?? ""}${stdout}${stderr}` };
  });
  return { path, ports, ended, says: qemu.says };
}

/** A line of script that brings programs, their libraries and other files into the machine's memory. */
export function preloading(programs, files = []) {
  const paths = [...programs.map((name) => findProgram(name) ?? name), ...files];
  const libraries = output("sh", ["-c", 'ldd "$@" 2>/dev/null || :', "sh", ...paths]).match(/\/\S+(?= \()/g) ?? [];
  return `cat ${[...new Set([...paths, ...libraries])].map(shellWord).join(" ")} >/dev/null`;
}

/** The `exit` and `output` of a script in the virtual machine. `exit` is null if the machine died. */
export async function runInVm(script, options) {
  return (await bootVm(script, options)).ended;
}
