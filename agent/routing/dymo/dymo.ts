import { defineProtocol } from "../host.ts";
import { check, parameters, settling } from "./parameters.ts";
import { DymoRouter } from "./router.ts";

export const dymo = defineProtocol({
  name: "dymo",
  summary: "DYMO in its last form, AODVv2 (draft 16): on-demand routes over links that are confirmed to work both ways",
  parameters,
  check,
  settling,
  start: (host, settings) => new DymoRouter(host, settings),
});
