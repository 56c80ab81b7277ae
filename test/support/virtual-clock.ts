import { beforeAll } from "vitest";
import { BUILD_TOOLS, provideKernel } from "../../controller/testbed/virtual-clock/kernel/build.ts";
import { whyNoKernelHere } from "../../controller/testbed/virtual-clock/kernel/cache.ts";
import { lacking, needing } from "./needs.ts";

export const VIRTUAL = ["--clock", "virtual"];

/** Like `needing`, for a slow suite on the virtual clock. It builds the kernel unless the user's cache has one. */
export function needingVirtualClock(programs = {}, options = {}) {
  const obstacle = whyNoKernelHere();
  if (obstacle) return lacking(obstacle);
  const describe = needing({ ...BUILD_TOOLS, xz: "xz-utils", ...programs }, options);
  return (name, ...rest) => {
    const suite = rest.pop();
    describe(name, ...rest, () => {
      beforeAll(() => provideKernel(), 1_800_000);
      suite();
    });
  };
}
