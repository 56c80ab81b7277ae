import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, test } from "vitest";
import { findProgram } from "../../controller/base/find-program.ts";

export const isRoot = process.getuid?.() === 0;

const LOCK = join(tmpdir(), "meshbed-tests-apt.lock");

/**
 * Debian starts a daemon when it is installed, and at every boot after, unless a policy and a preset say no. The tests
 * start their own. A new machine has no package lists, and old ones name versions that have gone.
 */
const INSTALL = `policy=/usr/sbin/policy-rc.d preset=/run/systemd/system-preset/00-meshbed-tests.preset
  [ ! -e $policy ] || policy=
  trap 'rm -f $policy $preset' EXIT; trap exit HUP INT TERM
  [ -z "$policy" ] || { printf '#!/bin/sh\\nexit 101\\n' >$policy; chmod +x $policy; }
  mkdir -p \${preset%/*}; echo 'disable *' >$preset
  services=$(ls /etc/init.d)
  apt="apt-get -qq -o DPkg::Lock::Timeout=300"
  install="$apt install -y --no-install-recommends --no-remove"
  $install "$@" 2>/dev/null || { $apt update; $install "$@"; }
  for new in $(ls /etc/init.d | grep -vxF "$services"); do update-rc.d $new disable 2>/dev/null; done`;

function isPresent(program) {
  return program.startsWith("/") ? existsSync(program) : findProgram(program) !== undefined;
}

function install(packages) {
  console.error(`Installing Debian packages for the tests: ${packages.join(" ")}`);
  // Test files run side by side, and apt does not wait for another's update.
  spawnSync("flock", [LOCK, "sh", "-c", INSTALL, "sh", ...packages], {
    env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
    stdio: ["ignore", "ignore", "inherit"],
  });
}

/** A program that another test file is installing is there before it works. */
function awaitInstalls() {
  if (existsSync(LOCK)) spawnSync("flock", [LOCK, "true"]);
}

/** A `describe` whose suite cannot run, for the reason given: skipped, or under CI=true a failure. */
export function lacking(reason) {
  return (name, _suite) =>
    describe(name, () => {
      test(reason, (context) => {
        if (process.env.CI === "true") throw new Error(reason);
        console.error(`Skipped "${name}": ${reason}`);
        context.skip();
      });
    });
}

/**
 * A `describe` for a suite that needs programs or files, given with their Debian packages:
 * `needing({ mosquitto: "mosquitto" })("a real broker", () => { … })`. As root, it installs what is missing.
 */
export function needing(programs, { root = false } = {}) {
  const missing = () => [...new Set(Object.keys(programs).flatMap((name) => (isPresent(name) ? [] : programs[name])))];
  awaitInstalls();
  if (missing().length > 0 && isRoot && isPresent("apt-get")) install(missing());
  if (missing().length > 0) return lacking(`needs: sudo apt-get install ${missing().join(" ")}`);
  return root && !isRoot ? lacking("needs root") : describe;
}
