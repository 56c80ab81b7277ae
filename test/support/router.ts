import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { findProgram } from "../../controller/base/find-program.ts";

export const ROUTER_PROGRAMS = { dropbear: "dropbear-bin", busybox: "busybox-static", babeld: "babeld", dash: "dash" };

/** Programs that every OpenWrt image has. */
const APPLETS = "cat df env find grep head id ip kill ls mkdir mv rm sed sh sleep tail touch tr true wc".split(" ");
/** As BusyBox's is without FLOAT_DURATION. */
const WHOLE_SLEEP =
  '#!/bin/sh\ncase $1 in *.*) echo "sleep: invalid number" >&2; exit 1 ;; esac\nexec busybox sleep "$1"\n';

/**
 * Makes a file system that has only Dropbear, BusyBox, nft and babeld, and returns the words that boot it in a mount
 * namespace. babeld is started at boot, as the router's own routing. `path` leads to the rig's keys. A `small` router
 * sleeps only whole seconds. Its shell is dash, because Debian's BusyBox runs its own programs whatever the PATH has.
 */
export function routerIn(root, path, { small = false }) {
  const write = (file, content, mode = 0o755) => {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    rmSync(join(root, file), { force: true });
    writeFileSync(join(root, file), content, { mode });
  };
  const install = (name, as = name) => {
    write(`bin/${as}`, readFileSync(findProgram(name)));
    const libraries = execFileSync("sh", ["-c", 'ldd "$0" 2>/dev/null || :', findProgram(name)], { encoding: "utf8" });
    for (const [library] of libraries.matchAll(/\/\S+/g)) write(library, readFileSync(library));
  };
  for (const name of ["busybox", "dropbear", "nft"]) install(name);
  install("babeld", "own-babeld");
  for (const applet of APPLETS) symlinkSync("busybox", join(root, "bin", applet));
  if (small) install("dash", "sh");
  if (small) write("bin/sleep", WHOLE_SLEEP);
  for (const folder of ["proc", "dev", "var/tmp", "var/run", "var/lib"])
    mkdirSync(join(root, folder), { recursive: true });
  write("etc/passwd", "root:x:0:0::/root:/bin/sh\n", 0o644);
  write("root/.ssh/authorized_keys", readFileSync(path("id.pub")), 0o600);
  copyFileSync(path("host"), join(root, "etc/openssh-key"));
  execFileSync("dropbearconvert", ["openssh", "dropbear", "openssh-key", "key"], {
    cwd: join(root, "etc"),
    stdio: "pipe",
  });
  const own =
    "own-babeld -h 0.5 -H 0.5 -C 'redistribute local ip 198.18.0.0/16 allow' -C 'redistribute local deny' wlan0";
  const boot = `set -e; for folder in proc dev var/tmp; do mount --rbind /$folder "$1/$folder"; done
    exec chroot "$1" /bin/sh -c "PATH=/bin; ${own} & exec dropbear -F -E -s -r /etc/key"`;
  return ["sh", "-c", boot, "sh", root];
}
