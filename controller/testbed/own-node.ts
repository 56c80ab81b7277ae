/** Set inside the virtual clock's kernel, to a script that starts Node in the way that suits it. */
export const OWN_NODE_VARIABLE = "MESHBED_OWN_NODE";

/** The program that runs meshbed's own processes. */
export function ownNode(): string {
  return process.env[OWN_NODE_VARIABLE] ?? process.execPath;
}
