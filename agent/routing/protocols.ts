import { amahr } from "./amahr/amahr.ts";
import { aodv } from "./aodv/aodv.ts";
import { dsdv } from "./dsdv/dsdv.ts";
import { dsr } from "./dsr/dsr.ts";
import { dymo } from "./dymo/dymo.ts";
import type { Protocol } from "./host.ts";
import { ira } from "./ira/ira.ts";
import { none } from "./none/none.ts";
import { olsr } from "./olsr/olsr.ts";
import { olsrv2 } from "./olsrv2/olsrv2.ts";
import { prm } from "./prm/prm.ts";
import { taf } from "./taf/taf.ts";
import { tora } from "./tora/tora.ts";
import { wrp } from "./wrp/wrp.ts";
import { zrp } from "./zrp/zrp.ts";

/** The protocols that a scenario can name. */
export const protocols: readonly Protocol[] = [
  aodv,
  olsr,
  ira,
  prm,
  tora,
  taf,
  wrp,
  amahr,
  dymo,
  olsrv2,
  dsdv,
  dsr,
  zrp,
  none,
];

export function protocolNamed(name: string): Protocol | undefined {
  return protocols.find((protocol) => protocol.name === name);
}
