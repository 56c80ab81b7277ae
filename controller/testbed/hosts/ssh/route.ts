import { existsSync, readdirSync, readFileSync } from "node:fs";
import { homedir, hostname, userInfo } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import SSHConfig, { glob } from "ssh-config";
import { InputError, messageOf } from "../../../base/errors.ts";
import type { SshSpec } from "../../devices/testbed-schema.ts";
import { parseDestination } from "./destination.ts";

/** One login on the way to a device, with nothing left to defaults. */
export interface Hop {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  /** Private key files, some of which may not exist. */
  readonly keys: readonly string[];
  /** Whether ssh-agent may offer only those keys. */
  readonly keysOnly: boolean;
  /** The socket of ssh-agent. */
  readonly agent: string | undefined;
  readonly knownHosts: readonly string[];
  /** What known_hosts calls it. */
  readonly knownAs: string;
}

const DEFAULT_KEYS = ["id_ed25519", "id_ecdsa", "id_rsa"];
const SYSTEM_KNOWN_HOSTS = "/etc/ssh/ssh_known_hosts";
const NOWHERE = ["/dev/null", "none"];
/** Of jump hosts, and of included files. Anything deeper is a loop. */
const DEEPEST = 8;

const own = (name: string): string => join(homedir(), ".ssh", name);

/** The jump hosts and then the device. The testbed file comes first, then ~/.ssh/config, then ssh's defaults. */
export function routeTo(spec: SshSpec, knownHosts: string | undefined): Hop[] {
  const file = own("config");
  const config = readConfig(file);
  const fault = (reason: string): InputError => new InputError(`${spec.name}: ${reason}`, { file });

  const hopsTo = (written: string, jumps: readonly string[] | undefined, depth: number): Hop[] => {
    const destination = parseDestination(written.replace(/^ssh:\/\//, ""));
    if (!destination) throw fault(`the jump host "${written}" is not of the form [user@]host[:port]`);
    if (depth > DEEPEST) throw fault(`the jump hosts of ${written} lead in a circle; give it "ProxyJump none"`);
    const options = config.compute({ Host: destination.host, User: destination.user }, { ignoreCase: true });
    const all = (key: string): string[] => [options[key] ?? []].flat();
    const one = (key: string): string | undefined => all(key)[0];
    const through = jumps ?? (one("proxyjump") ?? "none").split(",").filter((jump) => jump !== "none");
    if (through.length === 0 && (one("proxycommand") ?? "none") !== "none") {
      throw fault(
        `${written} has a ProxyCommand, which meshbed does not run; use ProxyJump, or jump: in the testbed file`,
      );
    }

    const host = one("hostname")?.replaceAll("%h", destination.host) ?? destination.host;
    const port = destination.port ?? Number(one("port") ?? 22);
    const user = one("user") ?? userInfo().username;
    const tokens: Record<string, string> = { ...localTokens(), h: host, n: destination.host, p: `${port}`, r: user };
    const variable = (name: string): string => {
      const value = process.env[name];
      if (value === undefined) throw fault(`the settings of ${written} use the variable ${name}, which is not set`);
      return value;
    };
    const expand = (path: string): string =>
      path
        .replace(/^~(?=\/)/, "%d")
        .replaceAll(/%(.)|\$\{(\w+)\}/g, (_, token: string, name?: string) =>
          name ? variable(name) : (tokens[token] ?? token),
        );
    const paths = (key: string, defaults: string[]): string[] => (one(key) ? all(key).map(expand) : defaults.map(own));
    const identities = paths("identityfile", DEFAULT_KEYS);
    const isDevice = depth === 0;
    const agent = one("identityagent") ?? "SSH_AUTH_SOCK";
    const agentVariable = /^(?:\$(?=\w)|(?=SSH_AUTH_SOCK$))(\w+)$/.exec(agent)?.[1];
    // Host keys are always checked, so where ssh is told to keep none they are looked for in the usual file.
    const keyFiles = knownHosts ? [] : paths("userknownhostsfile", []).filter((path) => !NOWHERE.includes(path));
    const hop: Hop = {
      host,
      port,
      user,
      keys: !spec.key ? identities : isDevice ? [spec.key] : [...identities, spec.key],
      keysOnly: (isDevice && !!spec.key) || one("identitiesonly")?.toLowerCase() === "yes",
      agent: agent === "none" ? undefined : agentVariable ? process.env[agentVariable] || undefined : expand(agent),
      knownHosts: knownHosts
        ? [knownHosts]
        : [...(keyFiles.length > 0 ? keyFiles : [own("known_hosts")]), SYSTEM_KNOWN_HOSTS],
      knownAs: (one("hostkeyalias") ?? (port === 22 ? host : `[${host}]:${port}`)).toLowerCase(),
    };
    const last = through.at(-1);
    if (last === undefined) return [hop];
    return [...hopsTo(last, through.length > 1 ? through.slice(0, -1) : undefined, depth + 1), hop];
  };

  return hopsTo(spec.ssh, spec.jump === undefined ? undefined : [spec.jump], 0);
}

/** The tokens of ssh_config(5) that do not depend on the destination. */
function localTokens(): Record<string, string> {
  const { USER = "", LOGNAME = USER } = process.env;
  return {
    d: homedir(),
    u: LOGNAME,
    i: `${process.getuid?.() ?? ""}`,
    l: hostname(),
    L: hostname().replace(/\..*/, ""),
  };
}

function readConfig(file: string): SSHConfig {
  try {
    return SSHConfig.parse(existsSync(file) ? withIncluded(file, 0) : "");
  } catch (error) {
    throw new InputError(`cannot be read (${messageOf(error)})`, { file });
  }
}

/** The parser knows nothing of Include. After each included file, the section that held the Include goes on. */
function withIncluded(file: string, depth: number, section = "Host *"): string {
  if (depth > DEEPEST) throw new Error("its Include lines lead in a circle");
  let current = section;
  const lines = readFileSync(file, "utf8").split(/\r?\n/);
  return lines
    .flatMap((line) => {
      if (/^\s*(host|match)[\s=]/i.test(line)) current = line;
      const patterns = /^\s*include[\s=]+(.*)/i.exec(line)?.[1]?.match(/"[^"]*"|\S+/g);
      if (!patterns) return [line];
      return patterns.flatMap(filesMatching).flatMap((path) => [withIncluded(path, depth + 1, current), current]);
    })
    .join("\n");
}

function filesMatching(pattern: string): string[] {
  const path = resolve(own(""), pattern.replaceAll('"', "").replace(/^~(?=\/)/, homedir));
  const entries = existsSync(dirname(path)) ? readdirSync(dirname(path), { withFileTypes: true }) : [];
  const found = entries.filter((entry) => !entry.isDirectory() && glob(basename(path), entry.name));
  return found.map(({ name }) => join(dirname(path), name)).sort();
}
