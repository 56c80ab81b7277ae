// What a protocol gets from `import … from "meshbed"`. Each name is kept for ever, so none is here by a wildcard.

export { addressOf, formatAddress, isInMesh, nodeOf } from "./address.ts";
export { Reader, Writer } from "./bytes.ts";
export type {
  Address,
  Arrival,
  Channel,
  DropCause,
  Host,
  Packet,
  Prefix,
  Protocol,
  Route,
  Router,
  Settling,
  StateValue,
  Timer,
  Wire,
} from "./host.ts";
export { BROADCAST, defineProtocol } from "./host.ts";
export type { Parameter, Parameters, Setting, Settings } from "./parameters.ts";
export { choice, count, defaultsOf, flag, fraction, quantity, seconds } from "./parameters.ts";
export { SendBuffer, sendBufferParameters } from "./send-buffer.ts";
export { isNewer, nextSequence } from "./sequence.ts";
