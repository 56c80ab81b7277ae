import type { Finding } from "../../finding.ts";
import { cachedKernels, KERNEL_REMEDY, whyNoKernelHere } from "./cache.ts";

/** For `meshbed doctor`. */
export function virtualClockFinding(): Finding {
  const finding = { name: "virtual clock", required: false };
  const obstacle = whyNoKernelHere();
  if (obstacle) return { ...finding, ok: false, detail: obstacle };
  const [kernel] = cachedKernels();
  if (!kernel) return { ...finding, ok: false, detail: "its kernel is not built", remedy: KERNEL_REMEDY };
  return { ...finding, ok: true, detail: `Linux ${kernel.version} at ${kernel.path}` };
}
