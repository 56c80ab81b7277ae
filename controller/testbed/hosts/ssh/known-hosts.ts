import { createHash, createHmac } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { glob } from "ssh-config";
import { commandText, shellWord } from "../../../../agent/config.ts";
import type { Hop } from "./route.ts";

/** A line of a known_hosts file, as sshd(8) describes it. */
interface Entry {
  readonly marker: string | undefined;
  readonly hosts: string;
  readonly type: string;
  readonly key: Buffer;
  readonly file: string;
  readonly line: number;
}

/** What the known_hosts files say of one host. */
export class KnownHost {
  private readonly entries: readonly Entry[];
  /** As for ssh, a key of the same host on the usual port may vouch for one that has no entry of its own. */
  private readonly portless: readonly Entry[];

  constructor(private readonly hop: Pick<Hop, "knownAs" | "knownHosts">) {
    const all = hop.knownHosts.flatMap(entriesIn);
    const under = (name: string): Entry[] => all.filter(({ hosts }) => names(hosts, name));
    this.entries = under(hop.knownAs);
    this.portless = this.entries.length > 0 ? [] : under(hop.knownAs.replace(/^\[(.*)\]:\d+$/, "$1"));
  }

  /** A host has a key of each type, and shows the one that we ask for first. */
  get types(): string[] {
    return [...this.entries, ...this.portless].filter(({ marker }) => !marker).map(({ type }) => type);
  }

  /** Why this key is not to be trusted, with the remedy; or undefined if it is. */
  objectionTo(key: Buffer): string | undefined {
    const { knownAs, knownHosts } = this.hop;
    const shown = `the host key of ${knownAs} (SHA256:${createHash("sha256").update(key).digest("base64").slice(0, -1)})`;
    const matching = [...this.entries, ...this.portless].filter((entry) => entry.key.equals(key));
    const revoked = matching.find(({ marker }) => marker === "@revoked");
    if (revoked) return `${shown} is revoked at ${revoked.file}:${revoked.line}; give the device a new host key`;
    if (matching.some(({ marker }) => !marker)) return undefined;

    const compare = "compare it with what `ssh-keygen -lf /etc/ssh/ssh_host_ed25519_key.pub` prints on the device";
    // The very key that is to be compared. ssh-keyscan would ask again, and knows of neither jump hosts nor aliases.
    const entry = `${knownAs} ${key.toString("latin1", 4, 4 + key.readUInt32BE())} ${key.toString("base64")}`;
    const add = (file = ""): string => `${commandText(["echo", entry])} >> ${shellWord(file)}`;
    const old = this.entries.find(({ marker }) => !marker);
    if (old) {
      const remove = commandText(["ssh-keygen", "-R", knownAs, "-f", old.file]);
      return (
        `${shown} has changed from the one at ${old.file}:${old.line}, so another machine may be answering; ` +
        `if the device was installed anew, ${compare}, then run: ${remove} && ${add(old.file)}`
      );
    }
    const certified = this.entries.some(({ marker }) => marker === "@cert-authority");
    const note = certified ? ", and meshbed does not read host certificates" : "";
    return `${shown} is unknown: it is not in ${knownHosts[0]}${note}; to trust it, ${compare}, then run: ${add(knownHosts[0])}`;
  }
}

function entriesIn(file: string): Entry[] {
  if (!existsSync(file)) return [];
  return readFileSync(file, "utf8")
    .split("\n")
    .flatMap((text, at) => {
      const [, marker, hosts, type, key] = /^\s*(?:(@\S+)\s+)?([^\s#@]\S*)\s+(\S+)\s+(\S+)/.exec(text) ?? [];
      return hosts && type && key ? [{ marker, hosts, type, key: Buffer.from(key, "base64"), file, line: at + 1 }] : [];
    });
}

/** `hosts` is one hashed name, or patterns that may be negated. */
function names(hosts: string, name: string): boolean {
  const [, salt, hash] = /^\|1\|([^|]+)\|(.+)$/.exec(hosts) ?? [];
  if (salt) return createHmac("sha1", Buffer.from(salt, "base64")).update(name).digest("base64") === hash;
  return glob(hosts.toLowerCase(), name);
}
