import { expect, test } from "vitest";
import { makeFolder } from "../../../controller/base/make-folder.ts";
import { scratch } from "../../support/scratch.ts";

test("a folder is made with its parents, once", () => {
  const folder = scratch()("a", "b");
  expect([makeFolder(folder), makeFolder(folder)]).toEqual([true, false]);
});

test.runIf(process.platform === "linux")("one that cannot be made is an error, not an endless loop", () => {
  expect(() => makeFolder("/proc/no/such")).toThrow(/ENOENT|EACCES|EPERM/);
});
