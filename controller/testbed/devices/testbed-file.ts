import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, resolve } from "node:path";
import { InputError, joinedError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { readText } from "../../formats/text/text.ts";
import { Document } from "../../scenario/file/document.ts";
import { KeyError, type Path } from "../../scenario/file/key-error.ts";
import { validate } from "../../scenario/schema/scenario.ts";
import type { Topology, WifiSpec } from "../media/air/schema.ts";
import { type DeviceSpec, testbedSchema } from "./testbed-schema.ts";

/** A testbed file, checked. Its paths on this machine are absolute. */
export interface Testbed {
  readonly file: string;
  readonly name: string;
  readonly knownHosts: string | undefined;
  readonly wifi: WifiSpec | undefined;
  readonly topology: Topology | undefined;
  /** Seconds. */
  readonly patience: number;
  readonly devices: readonly DeviceSpec[];
  /** An error at a key of the file, with its line. */
  fault(path: Path, reason: string): InputError;
}

export async function loadTestbed(file: string): Promise<Testbed> {
  const document = new Document(await readText(file, { maxBytes: LIMITS.scenarioBytes }), file);
  const placed = ({ path, message, inKey }: KeyError): InputError =>
    new InputError(message, document.locate(path, inKey));
  const fault: Testbed["fault"] = (path, reason) => placed(new KeyError(path, reason));
  const checked = validate(testbedSchema, document.value);
  if (Array.isArray(checked)) throw joinedError(checked, placed);
  const { knownHosts, wifi, topology, patience, nodes } = checked.value;
  const local = (path: string): string => resolve(dirname(file), path.replace(/^~(?=\/)/, homedir));
  const devices = Object.entries(nodes).map(([name, device]): DeviceSpec => {
    if (!("ssh" in device) || device.key === undefined) return { ...device, name };
    const key = local(device.key);
    if (!existsSync(key)) throw fault(["nodes", name, "key"], `${key} does not exist; name a private key file`);
    return { ...device, name, key };
  });
  const name = basename(file).replace(/(?<=.)\.(ya?ml|json)$/i, "");
  return {
    file: resolve(file),
    name,
    knownHosts: knownHosts && local(knownHosts),
    wifi,
    topology,
    patience,
    devices,
    fault,
  };
}
