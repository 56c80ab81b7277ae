import { availableParallelism, freemem, loadavg } from "node:os";
import { messageOf } from "../base/errors.ts";
import type { Finding } from "./finding.ts";
import { findIsolation } from "./hosts/netns/isolation.ts";
import { loadPty } from "./hosts/netns/local-session.ts";
import { diagnoseKernelMedium } from "./media/kernel/findings.ts";
import { virtualClockFinding } from "./virtual-clock/kernel/findings.ts";

/** What this machine can do. */
export async function diagnoseHost(): Promise<Finding[]> {
  const isolation = findIsolation();
  const kernelMedium = "why" in isolation ? [] : await diagnoseKernelMedium(isolation);
  const docker = await (await import("./hosts/docker/findings.ts")).dockerFindings();
  return [
    simulator(),
    await namespaces(),
    ...kernelMedium,
    virtualClockFinding(),
    ...docker,
    await terminals(),
    load(),
  ];
}

function simulator(): Finding {
  const ok = Number.parseInt(process.versions.node, 10) >= 20;
  const detail = `Node ${process.versions.node} on ${process.platform} ${process.arch}`;
  return { name: "simulator", ok, required: true, detail, remedy: ok ? undefined : "install Node 20 or later" };
}

async function namespaces(): Promise<Finding> {
  const finding = { name: "netns host, radio medium", required: true };
  const found = findIsolation();
  if ("why" in found) return { ...finding, ok: false, detail: found.why, remedy: found.remedy };
  try {
    await import("koffi");
  } catch (error) {
    const detail = `the native module koffi does not load: ${messageOf(error).split("\n")[0]}`;
    return { ...finding, ok: false, detail, remedy: "install meshbed again, with its optional dependencies" };
  }
  return { ...finding, ok: true, detail: found.userNamespace ? "in a user namespace, with no root" : "as root" };
}

async function terminals(): Promise<Finding> {
  const finding = { name: "terminals", required: false };
  try {
    await loadPty();
    return { ...finding, ok: true, detail: "node-pty is built" };
  } catch (error) {
    return { ...finding, ok: false, detail: "node-pty is not built", remedy: messageOf(error) };
  }
}

function load(): Finding {
  const cores = availableParallelism();
  const [busy = 0] = loadavg();
  const ok = busy < cores;
  const detail = `${cores} cores, load ${busy.toFixed(1)}, ${(freemem() / 2 ** 30).toFixed(1)} GB free`;
  const remedy = ok ? undefined : "stop other work, or real runs may be invalid";
  return { name: "room to run", ok, required: false, detail, remedy };
}
