import { defineProtocol } from "../host.ts";
import { parameters, settling } from "./parameters.ts";
import { ZrpRouter } from "./router.ts";

export const zrp = defineProtocol({
  name: "zrp",
  summary: "Zone Routing Protocol: link states within each node's zone, and bordercast queries beyond it",
  parameters,
  settling,
  start: (host, settings) => new ZrpRouter(host, settings),
});
