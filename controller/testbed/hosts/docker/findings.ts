import type { Finding } from "../../finding.ts";
import { findEngine, whyUnfit } from "./engine.ts";
import { deadRunsIn } from "./leftovers.ts";

/** For `meshbed doctor`. It only asks, and starts nothing. */
export async function dockerFindings(): Promise<Finding[]> {
  const host = { name: "docker host", required: false };
  const engine = await findEngine();
  if ("why" in engine) return [{ ...host, ok: false, detail: engine.why, remedy: engine.remedy }];
  const obstacle = whyUnfit(engine);
  if (obstacle) return [{ ...host, ok: false, detail: obstacle.why, remedy: obstacle.remedy }];
  const fit = { ...host, ok: true, detail: `Docker ${engine.facts.ServerVersion} at ${engine.address}` };
  const left = [...(await deadRunsIn(engine)).values()].flat().length;
  if (left === 0) return [fit];
  const detail = `dead runs have left ${left} ${left === 1 ? "container" : "containers"}`;
  return [fit, { name: "docker leftovers", required: false, ok: false, detail, remedy: "meshbed clean" }];
}
