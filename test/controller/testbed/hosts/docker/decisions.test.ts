import { release } from "node:os";
import { expect, test } from "vitest";
import { hasContainerToItself } from "../../../../../agent/container/processes.ts";
import { whyUnfit } from "../../../../../controller/testbed/hosts/docker/engine.ts";
import { labelsOfRun } from "../../../../../controller/testbed/hosts/docker/labels.ts";
import { isDead } from "../../../../../controller/testbed/hosts/docker/leftovers.ts";
import { programsOf } from "../../../../../controller/testbed/hosts/docker/programs.ts";

const onLinux = test.runIf(process.platform === "linux");

test.each([
  [["babeld", "wlan0"], ["babeld"]],
  [["/usr/sbin/babeld"], ["babeld"]],
  ["A=1 timeout 2.5s iperf -c b | gzip && (cd x; curl c)", ["iperf", "gzip", "cd", "curl"]],
  ["while dig b; do ./mine; ../../etc/x; $SHELL; done", ["dig", "done"]],
])("the programs of %j are %j", (command, programs) => {
  expect(programsOf(command)).toEqual(programs);
});

onLinux("an engine is fit only on this kernel, and with users as they are", () => {
  const on = (facts) => whyUnfit({ address: "unix:///x", facts: { KernelVersion: release(), ...facts } })?.why;
  expect(on({ SecurityOptions: ["name=seccomp,profile=default"] })).toBeUndefined();
  expect(on({ KernelVersion: "6.10.0-linuxkit", OperatingSystem: "Docker Desktop" })).toMatch(/Desktop.*sockets/);
  expect(on({ SecurityOptions: ["name=userns"] })).toMatch(/remaps users/);
});

onLinux("a run of this machine is dead once its controller is, whatever has that number now", () => {
  const Labels = labelsOfRun("run");
  expect(isDead([{ Labels, State: "created", Created: 0 }], 1000)).toBe(false);
  expect(isDead([{ Labels: { ...Labels, "meshbed.started": "1" }, State: "running", Created: 999 }], 1000)).toBe(true);
});

test("a run whose controller is out of sight is dead once it has no hub and cannot be starting", () => {
  const Labels = { ...labelsOfRun("run"), "meshbed.place": "elsewhere" };
  const node = { Labels: { ...Labels, "meshbed.node": "a" }, State: "running", Created: 0 };
  expect(isDead([node, { Labels, State: "running", Created: 0 }], 1000)).toBe(false);
  expect(isDead([{ Labels, State: "created", Created: 990 }], 1000)).toBe(false);
  expect(isDead([{ Labels, State: "created", Created: 0 }], 1000)).toBe(true);
  expect(isDead([node], 1000)).toBe(true);
});

test("a process outside a node's container does not take all that it sees for its own", () => {
  expect(hasContainerToItself()).toBe(false);
});
