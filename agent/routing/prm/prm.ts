import { aodvSettling } from "../aodv/parameters.ts";
import { defineProtocol } from "../host.ts";
import { checkPrm, prmParameters } from "./parameters.ts";
import { PrmRouter } from "./router.ts";

export const prm = defineProtocol({
  name: "prm",
  summary: "Proactive Route Maintenance: AODV finds a route, and watermarks keep a mesh of next hops alive around it",
  parameters: prmParameters,
  check: checkPrm,
  settling: aodvSettling,
  start: (host, settings) => new PrmRouter(host, settings),
});
