import { expect, test } from "vitest";
import { CLI, start } from "../../support/cli.ts";
import { scratch } from "../../support/scratch.ts";

/** Says, as the command ends, which packages it loaded. */
const SPY = 'process.on("exit", () => console.error(JSON.stringify(Object.keys(require.cache).slice(1))));';

test.each([[["--help"]], [["run", "patrol", "--on", "sim", "--json"]]])(
  "%j loads no package or native module",
  async (args) => {
    const path = scratch({ "spy.cjs": SPY });
    const words = ["--require", path("spy.cjs"), CLI, ...args];
    const { code, stderr } = await start(process.execPath, words, { cwd: path() }).ended;
    expect([code, stderr.trim().split("\n").at(-1)]).toEqual([0, "[]"]);
  },
);
