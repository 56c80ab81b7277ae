import { isInMesh } from "../../routing/address.ts";
import { BROADCAST, type Packet, type Wire } from "../../routing/host.ts";
import { describeValue } from "../log-text.ts";

// Nothing checks the types of a user's protocol before it runs. Each of these throws with the cause and the fix.

export function checkTimer(delay: unknown, action: unknown): void {
  if (typeof delay === "function") throw new Error("host.after takes the delay first: host.after(seconds, action)");
  if (typeof delay !== "number" || Number.isNaN(delay))
    throw new Error(`host.after was given ${describeValue(delay)} as its delay; expected a number of seconds`);
  if (typeof action !== "function")
    throw new Error(`host.after was given ${describeValue(action)} as its action; pass a function, without calling it`);
}

export function checkNeighbour(call: string, address: unknown): void {
  if (typeof address === "number" && (address === BROADCAST || (address >>> 0 === address && isInMesh(address))))
    return;
  throw new Error(`${call} was given ${describeValue(address)} as the next hop; expected the address of a neighbour`);
}

export function checkPacket(call: string, packet: unknown): void {
  if ((packet as Partial<Packet> | undefined)?.payload instanceof Uint8Array) return;
  throw new Error(`${call} was given ${describeValue(packet)} as its first argument; expected a packet`);
}

export function checkCause(cause: unknown): void {
  if (typeof cause === "string" && cause !== "") return;
  throw new Error(`host.drop was given ${describeValue(cause)} as the cause; expected a word such as "no-route"`);
}

export function checkWire(wire: Partial<Wire<unknown>> | undefined, receive: unknown): void {
  const port = wire?.port;
  if (typeof port !== "number" || !Number.isInteger(port) || port < 1 || port > 65_535)
    throw new Error(`host.open was given a wire whose port is ${describeValue(port)}; expected 1 to 65535`);
  const missing = (["write", "read", "typeOf"] as const).find((name) => typeof wire?.[name] !== "function");
  if (missing) throw new Error(`host.open was given a wire with no function ${missing}`);
  if (typeof receive !== "function")
    throw new Error("host.open needs a function that receives: host.open(wire, receive)");
}
