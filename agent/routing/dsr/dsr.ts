import { defineProtocol } from "../host.ts";
import { parameters, settling } from "./parameters.ts";
import { DsrRouter } from "./router.ts";

export const dsr = defineProtocol({
  name: "dsr",
  summary: "Dynamic Source Routing (RFC 4728): every packet carries its route, from a cache that discoveries fill",
  parameters,
  settling,
  start: (host, settings) => new DsrRouter(host, settings),
});
