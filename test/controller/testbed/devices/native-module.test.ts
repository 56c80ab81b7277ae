import { chmodSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { koffiFolder, nativeModuleFor } from "../../../../controller/testbed/devices/native-module.ts";
import { scratch } from "../../../support/scratch.ts";

const { version } = JSON.parse(readFileSync(join(koffiFolder(), "package.json"), "utf8"));
const arch = process.arch === "arm" ? "ia32" : "arm";
const name = `@koromix/koffi-linux-${arch}`;

/** Puts a script in npm's place, and an empty cache in the user's. */
function withNpm(script) {
  const path = scratch({ "bin/npm": `#!/bin/sh\necho "$@" >>"$0.calls"\n${script}` });
  chmodSync(path("bin/npm"), 0o755);
  vi.stubEnv("PATH", path("bin") + delimiter + process.env.PATH);
  vi.stubEnv("XDG_CACHE_HOME", path("cache"));
  onTestFinished(() => vi.unstubAllEnvs());
  return path;
}

const installing = (machine) => `mkdir -p node_modules/${name}; cd node_modules/${name}
  echo '{ "version": "${version}" }' >package.json; printf '%18s\\${machine.toString(8)}\\0%9s' "" "" >koffi.node`;

describe.skipIf(process.platform === "win32")("the native module for another architecture", () => {
  test("is fetched once, in koffi's own version, and runs no install script", async () => {
    const path = withNpm(installing(arch === "arm" ? 40 : 3));
    const folder = await nativeModuleFor(arch);
    expect(readFileSync(path("bin/npm.calls"), "utf8")).toMatch(new RegExp(`--ignore-scripts.* ${name}@${version}\n$`));
    rmSync(path("bin/npm.calls"));
    expect([await nativeModuleFor(arch), readdirSync(path("bin"))]).toEqual([folder, ["npm"]]);
  });

  test.each([
    ["npm is offline", "echo 'npm error code ENOTFOUND\nnpm error network is down' >&2; exit 1", /\(network is down\)/],
    ["it is built for another", installing(62), /what came is not version/],
  ])("is refused with the remedy when %s", async (_, script, why) => {
    const path = withNpm(script);
    const error = await nativeModuleFor(arch).catch((thrown) => thrown);
    expect(error).toMatchObject({ name: "HostError", message: expect.stringMatching(why) });
    expect(error.message).toMatch(/meshbed doctor.*while online/);
    expect(readdirSync(path("cache/meshbed"))).toEqual([]);
  });
});
