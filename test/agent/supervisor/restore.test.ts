import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { DEVICE_FILES, writeState } from "../../../agent/supervisor/folder.ts";
import { restore, settleFor, thisBoot } from "../../../agent/supervisor/restore.ts";
import { undoLine } from "../../../agent/supervisor/undo.ts";
import { scratch } from "../../support/scratch.ts";

describe.skipIf(process.platform !== "linux")("putting a device back", () => {
  /** A run's folder whose undo list notes each word in a file, and fails for the word "stuck". */
  function folderUndoing(...words) {
    const path = scratch({ done: "" });
    const text = '[ "$1" != stuck ] || { echo busy >&2; exit 1; }; echo "$1" >>"$2"';
    writeFileSync(
      path(DEVICE_FILES.undo),
      words.map((word) => undoLine(["sh", "-c", text, "sh", word, path("done")])).join(""),
    );
    return { folder: path(), done: () => readFileSync(path("done"), "utf8") };
  }

  test("undoes the last change first, each once, and goes on past one that fails", () => {
    const { folder, done } = folderUndoing("first", "stuck", "last");
    expect(restore(folder)).toEqual([expect.stringMatching(/stuck .* failed: busy$/)]);
    expect([restore(folder), done()]).toEqual([[], "last\nfirst\n"]);
  });

  test("is done for a supervisor that was killed, but not after a restart", () => {
    const settled = (boot) => {
      const { folder, done } = folderUndoing("mask");
      writeState(folder, { phase: "running", boot, leftovers: [] });
      return [settleFor(folder).failure, done()];
    };
    expect(settled(thisBoot())).toEqual(["its supervisor was killed", "mask\n"]);
    expect(settled("an earlier one")).toEqual(["the device restarted", ""]);
  });
});
