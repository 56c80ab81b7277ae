import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Commands } from "../../../../agent/linux/programs/commands.ts";
import { NodeProcesses } from "../../../../agent/linux/programs/processes.ts";
import { eventually, isRunning } from "../../../support/testbed.ts";

describe.skipIf(process.platform !== "linux")("a node's commands", () => {
  function ran(task) {
    return new Promise((resolve) => {
      const processes = new NodeProcesses({ programs: { folder: "/nowhere" } });
      const commands = new Commands(
        processes,
        (outcome) => resolve({ processes, ...outcome }),
        () => {},
      );
      commands.start(task, 0);
    });
  }

  test("one that has ended is never signalled, since its number may be another program's by then", async () => {
    const { processes } = await ran({ command: ["true"] });
    const kill = vi.spyOn(process, "kill").mockReturnValue(true);
    onTestFinished(() => kill.mockRestore());
    processes.kill();
    expect(kill).not.toHaveBeenCalled();
  });

  test("what one leaves running is killed", async () => {
    const { processes, output } = await ran({ command: "sleep 100 >/dev/null 2>&1 & echo $!" });
    expect(isRunning(Number(output))).toBe(true);
    processes.kill();
    await eventually(() => !isRunning(Number(output)));
  });

  test.each([
    ["no-such-program", "ENOENT"],
    ["/dev/null/program", "ENOTDIR"],
  ])("%s is reported as not found", async (program, cause) => {
    expect(await ran({ command: [program] })).toMatchObject({ exit: 127, output: expect.stringContaining(cause) });
  });

  test("a timeout of a month does not strike at once", async () => {
    expect(await ran({ command: ["sleep", "0.05"], timeout: 30 * 86_400 })).toMatchObject({ exit: 0 });
  });
});
