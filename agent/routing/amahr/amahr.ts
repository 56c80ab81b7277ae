import { defineProtocol } from "../host.ts";
import { amahrParameters, amahrSettling, checkAmahr } from "./parameters.ts";
import { AmahrRouter } from "./router.ts";

export const amahr = defineProtocol({
  name: "amahr",
  summary: "Adaptive multi-mode routing: each node is reactive (AODV) or proactive (WRP), and switches at any time",
  parameters: amahrParameters,
  check: checkAmahr,
  settling: amahrSettling,
  start: (host, settings) => new AmahrRouter(host, settings),
});
