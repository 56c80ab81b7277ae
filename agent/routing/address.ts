import { type Address, BROADCAST } from "./host.ts";

/** The mesh is 198.18.0.0/16, from the block that RFC 2544 sets aside for tests, so it meets no real network. */
export const MESH_PREFIX: Address = 0xc6120000;
export const MESH_PREFIX_LENGTH = 16;
export const MESH_BROADCAST: Address = 0xc612ffff;

export function addressOf(node: number): Address {
  return MESH_PREFIX + node + 1;
}

/** The inverse of `addressOf`. The caller checks that the run has such a node. */
export function nodeOf(address: Address): number {
  return address - MESH_PREFIX - 1;
}

export function isInMesh(address: Address): boolean {
  return (address ^ MESH_PREFIX) >>> (32 - MESH_PREFIX_LENGTH) === 0;
}

/** Whether it is the limited broadcast address or the mesh's own. Both reach neighbours only. */
export function isBroadcast(address: Address): boolean {
  return address === BROADCAST || address === MESH_BROADCAST;
}

export function isMulticast(address: Address): boolean {
  return address >>> 28 === 0xe;
}

/** Whether it is in 224.0.0.0/24, the multicast groups that are never relayed. */
export function isLinkLocalGroup(address: Address): boolean {
  return address >>> 8 === 0xe00000;
}

/** Whether packets to it are for any number of nodes, and so are not routed. */
export function isGroup(address: Address): boolean {
  return isBroadcast(address) || isMulticast(address);
}

export function formatAddress(address: Address): string {
  return `${address >>> 24}.${(address >>> 16) & 255}.${(address >>> 8) & 255}.${address & 255}`;
}
