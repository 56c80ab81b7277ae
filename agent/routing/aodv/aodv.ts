import { defineProtocol } from "../host.ts";
import { aodvParameters, aodvSettling, checkAodv } from "./parameters.ts";
import { AodvRouter } from "./router.ts";

export const aodv = defineProtocol({
  name: "aodv",
  summary: "Ad hoc On-Demand Distance Vector (RFC 3561): floods a request when a packet needs a route",
  parameters: aodvParameters,
  check: checkAodv,
  settling: aodvSettling,
  start: (host, settings) => new AodvRouter(host, settings),
});
