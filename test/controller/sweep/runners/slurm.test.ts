import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { simulateOnSlurm } from "../../../../controller/sweep/runners/slurm.ts";
import { scratch } from "../../../support/scratch.ts";

/**
 * Two clusters, as sbatch(1), squeue(1) and scancel(1) describe them: real ones need an accounting database. Job 7 is
 * a stranger's on the local cluster, and ours on `far`, whose QOS takes three jobs from a user.
 */
const CLUSTERS = `#!/bin/sh
cd "$(dirname "$0")"; echo "\${0##*/} $*" >>calls
case "\${0##*/} $*" in
  scontrol*) echo "MaxArraySize = 1001" ;;
  sbatch*--array=0-[012]\\ *) echo "7;far" ;;
  sbatch*) echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1 ;;
  squeue*--clusters=far*) echo "CLUSTER: far"; echo "PENDING|$(dirname "$PWD")/sweep/slurm" ;;
  squeue*) echo "RUNNING|/home/stranger" ;;
esac`;

/** Submits ten runs, interrupts once they are seen in the queue, and returns the commands that Slurm was given. */
async function interruptedSweep({ left, arraySize } = {}) {
  const path = scratch();
  mkdirSync(path("bin"));
  for (const name of ["scontrol", "sbatch", "squeue", "scancel"])
    writeFileSync(path("bin", name), CLUSTERS, { mode: 0o755 });
  mkdirSync(path("sweep/slurm"), { recursive: true });
  if (left) writeFileSync(path("sweep/slurm/submitted.json"), JSON.stringify(left));
  vi.stubEnv("PATH", `${path("bin")}:${process.env.PATH}`);
  onTestFinished(() => vi.unstubAllEnvs());
  const interruption = new AbortController();
  const jobs = Array.from({ length: 10 }, (_, at) => ({ id: `run${at}` }));
  const options = { sbatch: ["-Mfar"], arraySize, signal: interruption.signal, onRunning: () => interruption.abort() };
  await simulateOnSlurm(path("sweep"), jobs, options);
  const calls = readFileSync(path("bin/calls"), "utf8").trim().split("\n");
  const shares = path("sweep/slurm/shares.json");
  return {
    cancelled: calls.filter((call) => call.startsWith("scancel")),
    arrays: calls.flatMap((call) => /^sbatch.*--array=(\S+)/.exec(call)?.[1] ?? []),
    dealt: existsSync(shares) ? JSON.parse(readFileSync(shares, "utf8")).flat().length : 0,
  };
}

test("an array that a limit refuses is halved, and is cancelled on the cluster that took it", async () => {
  expect(await interruptedSweep()).toEqual({
    arrays: ["0-9", "0-4", "0-2"],
    dealt: 10,
    cancelled: ["scancel --clusters=far 7"],
  });
});

test("an array that a killed command left is found again on its cluster", async () => {
  expect(await interruptedSweep({ left: "7;far" })).toMatchObject({
    arrays: [],
    cancelled: ["scancel --clusters=far 7"],
  });
});

test("a noted job number that is now a stranger's is neither awaited nor cancelled", async () => {
  expect(await interruptedSweep({ left: "7", arraySize: 2 })).toMatchObject({
    arrays: ["0-1"],
    cancelled: ["scancel --clusters=far 7"],
  });
});
