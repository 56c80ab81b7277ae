import { checkedProtocol } from "./core/checks/checked-protocol.ts";
import { ModuleText } from "./core/checks/module-text.ts";
import type { Protocol } from "./routing/host.ts";
import { protocolNamed } from "./routing/protocols.ts";

/** Which protocol a node runs: one of ours by name, or a user's module bundled into one text. */
export interface ProtocolChoice {
  readonly protocol: string;
  readonly source?: string | undefined;
}

/** A module's default export is its protocol. */
export async function defaultExportOf(text: ModuleText): Promise<unknown> {
  return ((await import(text.url)) as { default?: unknown }).default;
}

export async function loadProtocol({ protocol, source }: ProtocolChoice): Promise<Protocol> {
  if (source !== undefined) {
    const text = new ModuleText(source);
    return checkedProtocol((await defaultExportOf(text)) as Protocol, text);
  }
  const known = protocolNamed(protocol);
  if (!known) throw new Error(`there is no protocol called "${protocol}"`);
  return known;
}
