import { existsSync, rmSync, writeFileSync } from "node:fs";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { storedIds } from "../../../../controller/sweep/folder.ts";
import { openSweep } from "../../../../controller/sweep/results/open.ts";
import { CLI, meshbed } from "../../../support/cli.ts";
import { needing } from "../../../support/needs.ts";
import { scratch } from "../../../support/scratch.ts";
import { SLURM_PROGRAMS, startSlurm } from "../../../support/slurm.ts";
import { protocolThat, ROAMING, tablesIn } from "../../../support/sweeps.ts";

const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 200 });
/** No shell or pattern may read it. */
const OUT = "a b'$x%j";

needing(SLURM_PROGRAMS, { root: true })("a sweep on a real Slurm", () => {
  const undo = [];
  const slurm = {};
  beforeAll(async () => {
    Object.assign(slurm, await startSlurm((step) => undo.unshift(step)));
  });
  afterAll(async () => {
    for (const step of undo) await step();
  });

  /** A study of AODV and a protocol that runs `code`, in which HOLD stands for a file's path. */
  function studyWith(code, seeds) {
    const vary = { protocol: { aodv: {}, own: { routing: { module: "./p.ts" } } } };
    const path = scratch({ "study.json": JSON.stringify({ scenario: ROAMING, vary, seeds }) });
    writeFileSync(path("p.ts"), protocolThat(code.replace("HOLD", JSON.stringify(path("hold")))));
    const submit = (...flags) => {
      const started = slurm.launch(
        [process.execPath, CLI, "sweep", "study.json", "--slurm", "--out", OUT, ...flags],
        path(),
      );
      onTestFinished(() => started.child.kill("SIGKILL"));
      return started;
    };
    return { path, submit };
  }
  const queued = (...flags) => slurm.call("squeue", "--noheader", ...flags).trim();
  const arrays = () => new Set(queued("--states=all", "--format=%F").split("\n").filter(Boolean)).size;

  test("gives the tables of --jobs 1, though it is cancelled once and its submitter killed once", async () => {
    const { path, submit } = studyWith("while (fs.existsSync(HOLD))", 4);
    writeFileSync(path("hold"), "");
    const cancelled = submit();
    await eventually(() => expect(storedIds(path(OUT)).length).toBeGreaterThan(0));
    cancelled.child.kill("SIGINT");
    expect((await cancelled.ended).code).toBe(130);
    await eventually(() => expect(queued()).toBe(""));

    const killed = submit("--sbatch=--comment=second");
    await eventually(() => expect(queued("--states=running", "--format=%k %N")).toMatch(/second w\d\nsecond w\d/));
    killed.child.kill("SIGKILL");
    await killed.ended;
    const resumed = submit();
    await resumed.says(/\] \d of 8 runs/);
    rmSync(path("hold"));
    const { code, stdout, stderr } = await resumed.ended;
    expect([code, arrays()], stderr).toEqual([0, 2]);

    const local = await meshbed(["sweep", "study.json", "--jobs", "1", "--out", "local"], { cwd: path() });
    expect(stdout).toBe(local.stdout);
    expect(tablesIn(path(OUT))).toEqual(tablesIn(path("local")));
    expect(existsSync(path(OUT, "slurm"))).toBe(false);
  });

  test("lists the run of a task that died, with what its log says", async () => {
    const { path, submit } = studyWith(
      'fs.writeSync(2, "error: out of luck\\n"); process.kill(process.pid, "SIGKILL")',
      1,
    );
    expect((await submit().ended).code).toBe(3);
    expect(openSweep(path(OUT)).runs).toMatchObject([
      { status: "ok" },
      { status: "failed", reasons: [expect.stringMatching(/task \d+_1 ended without a result.*out of luck/)] },
    ]);
  });

  test("passes on why sbatch refuses", async () => {
    const { code, stderr } = await studyWith("", 1).submit("--sbatch=--partition=nowhere").ended;
    expect([code, stderr]).toEqual([3, expect.stringMatching(/sbatch failed: .*invalid partition/)]);
  });
});
