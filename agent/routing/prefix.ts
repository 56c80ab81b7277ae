import { formatAddress } from "./address.ts";
import type { Address, Prefix } from "./host.ts";

export function maskOf(length: number): Address {
  return length === 0 ? 0 : (-1 << (32 - length)) >>> 0;
}

/** Undefined if the mask's ones are not all at its start. */
export function prefixOf(address: Address, mask: Address): Prefix | undefined {
  const length = Math.clz32(~mask);
  return maskOf(length) === mask ? { address: (address & mask) >>> 0, length } : undefined;
}

export function covers(prefix: Prefix, address: Address): boolean {
  return ((prefix.address ^ address) & maskOf(prefix.length)) === 0;
}

export function formatPrefix({ address, length }: Prefix): string {
  return `${formatAddress(address)}/${length}`;
}
