import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { meshbed, start } from "../../../../support/cli.ts";
import { needing } from "../../../../support/needs.ts";
import { scratch } from "../../../../support/scratch.ts";
import { eventually } from "../../../../support/testbed.ts";
import { whenTestEnds } from "../../../../support/this-test.ts";

/** Podman's Docker API, with storage and namespaces of its own. It makes no cgroups, and ends with its input. */
const SERVICE = `set -e
  for folder in /run /dev/shm /var/lib; do mount -n -t tmpfs tmpfs $folder; done
  mkdir /run/lock; ip link set lo up
  CONTAINERS_CONF=containers.conf podman --root "$PWD/data" --storage-driver vfs system service --time 0 "unix://$PWD/podman.sock" &
  read line || :`;
const SETTINGS = `[containers]\ncgroups = "disabled"\ndefault_ulimits = []
[engine]\ncgroup_manager = "cgroupfs"\nevents_logger = "file"\nruntime = "crun"\n`;

needing({ podman: "podman", crun: "crun", ip: "iproute2" }, { root: true })("Podman", () => {
  test("keeps the node image's tag, so that the image is found again", async () => {
    let service: ReturnType<typeof start>;
    const path = scratch({ "containers.conf": SETTINGS }, (remove) =>
      whenTestEnds(async () => {
        service.child.stdin.end();
        await service.ended;
        remove();
      }),
    );
    const flags = ["--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"];
    service = start("unshare", [...flags, "sh", "-c", SERVICE], { cwd: path() });
    await eventually(() => existsSync(path("podman.sock")), 60);
    const env = { ...process.env, DOCKER_HOST: `unix://${path("podman.sock")}` };
    const first = await meshbed(["image", "--json"], { env });
    expect(first.json, first.stderr).toMatchObject({ built: true });
    expect((await meshbed(["image", "--json"], { env })).json).toEqual({ ...first.json, built: false });
  });
});
