import { addressOf, formatAddress } from "../../../agent/routing/address.ts";
import { quoted } from "../../base/units.ts";

/** What a template may ask about its node. */
export interface TemplateValues {
  readonly index: number;
  /** Of every node. */
  readonly names: readonly string[];
  readonly interface: string;
  readonly folder: string;
  readonly env: Readonly<Record<string, string>>;
}

const PLACEHOLDER = /(\\?)\{\{\s*(.*?)\s*\}\}/g;
const KNOWN = "name, address, index, interface, folder, env.VARIABLE or address.NODE";

/** A placeholder that stands for nothing. */
export class TemplateError extends Error {}

/** Replaces each `{{placeholder}}`. A backslash before one leaves it as it is. */
export function render(template: string, values: TemplateValues): string {
  return template.replace(PLACEHOLDER, (whole: string, escaped: string, key: string, offset: number) => {
    if (escaped) return whole.slice(1);
    const value = lookUp(key, values);
    if (value !== undefined) return value;
    const line = template.slice(0, offset).split("\n").length;
    const node = values.names[values.index];
    throw new TemplateError(
      `${quoted(whole)} in line ${line} stands for nothing on ${node}; use ${KNOWN}, or write \\{{ to keep it`,
    );
  });
}

function lookUp(key: string, { index, names, env, folder, interface: device }: TemplateValues): string | undefined {
  const address = (node: number): string | undefined => (node < 0 ? undefined : formatAddress(addressOf(node)));
  const [, kind, name = ""] = /^(env|address)\.(.+)$/.exec(key) ?? [];
  if (kind === "env") return Object.hasOwn(env, name) ? env[name] : undefined;
  if (kind === "address") return address(names.indexOf(name));
  const plain = { name: names[index], address: address(index), index: String(index), interface: device, folder };
  return Object.hasOwn(plain, key) ? plain[key as keyof typeof plain] : undefined;
}
