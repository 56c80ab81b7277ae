import { randomInt } from "node:crypto";
import { setMaxListeners } from "node:events";
import { existsSync } from "node:fs";
import { connect } from "node:net";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import ssh2, { type AnyAuthMethod, type BaseAgent, type Client, type ServerHostKeyAlgorithm } from "ssh2";
import { HostError, messageOf } from "../../../base/errors.ts";
import { KnownHost } from "./known-hosts.ts";
import { readKey } from "./private-key.ts";
import type { Hop } from "./route.ts";
import { Turns } from "./turns.ts";

/** A connection to a device, through its jump hosts. */
export interface Login {
  readonly client: Client;
  /** Aborts, with a HostError, once any part of the connection has gone. */
  readonly lost: AbortSignal;
  /** How the device's server introduced itself, such as dropbear_2022.83. */
  readonly software: string;
  close(): void;
}

/** The server hung up. During a login, that is how one that is busy with other logins answers. */
class HungUp extends HostError {}

type End = (why: string, kind?: typeof HostError) => void;

const LOGIN_MS = 10_000;
/** The pauses before a login that was hung up on is tried again. Each is varied, so that many do not come back together. */
const RETRY_MS = [250, 500, 1000, 2000, 4000];
/** A device that walks away says no goodbye. After this many seconds of silence it is out of reach. */
const SILENCE = 5;
/** Signature algorithms, best first, by the type of their key. */
const HOST_KEYS: readonly (readonly [type: string, algorithm: ServerHostKeyAlgorithm])[] = [
  ["ssh-ed25519", "ssh-ed25519"],
  ["ecdsa-sha2-nistp256", "ecdsa-sha2-nistp256"],
  ["ecdsa-sha2-nistp384", "ecdsa-sha2-nistp384"],
  ["ecdsa-sha2-nistp521", "ecdsa-sha2-nistp521"],
  ["ssh-rsa", "rsa-sha2-512"],
  ["ssh-rsa", "rsa-sha2-256"],
];

/** `name` is the node's, for messages. Aborting `cancel` ends the attempt, or the connection. */
export async function logIn(name: string, route: readonly Hop[], cancel: AbortSignal): Promise<Login> {
  for (const pause of RETRY_MS) {
    try {
      return await logInOnce(name, route, cancel);
    } catch (error) {
      if (!(error instanceof HungUp)) throw error;
      await sleep(pause * (0.5 + randomInt(100) / 100), undefined, { signal: cancel }).catch(() => {});
    }
  }
  return logInOnce(name, route, cancel);
}

async function logInOnce(name: string, route: readonly Hop[], cancel: AbortSignal): Promise<Login> {
  const ending = new AbortController();
  const lost = ending.signal;
  setMaxListeners(0, lost);
  const end: End = (why, Kind = HostError) => ending.abort(new Kind(`${name}: ${why}`));
  const close = (): void => end("the connection was closed");
  cancel.addEventListener("abort", close, { signal: lost });
  if (cancel.aborted) close();
  let client: Client | undefined;
  let server = "";
  for (const hop of route) {
    const jump = client;
    const where = `${hop === route.at(-1) ? "" : "the jump host "}${hop.user}@${hop.host}:${hop.port}`;
    const unreachable = (why: string): void => end(`cannot reach ${where} (${why}); is it on, and on this network?`);
    server += ` ${hop.host}:${hop.port}`;
    const turns = Turns.at(server);
    const failure = await turns.take();
    if (failure) {
      unreachable(failure);
      throw lost.reason;
    }
    const deadline = setTimeout(() => {
      const why = `no answer in ${LOGIN_MS / 1000} s`;
      turns.dismiss(why);
      unreachable(why);
    }, LOGIN_MS);
    try {
      const socket = await unless<Duplex>(lost, (resolve) => {
        if (jump) {
          jump.forwardOut("127.0.0.1", 0, hop.host, hop.port, (error, channel) =>
            error ? unreachable(`the jump host says: ${error.message}`) : resolve(channel),
          );
          return;
        }
        const direct = connect({ host: hop.host, port: hop.port, noDelay: true }, () => resolve(direct));
        direct.on("error", ({ code, message }: NodeJS.ErrnoException) => {
          if (code === "ECONNRESET" || code === "EPIPE") end(`the connection to ${where} failed (${code})`, HungUp);
          else unreachable(code ?? message);
        });
        lost.addEventListener("abort", () => direct.destroy());
      });
      client = await unless<Client>(lost, (resolve) => authenticate(hop, socket, where, resolve, end));
      whenSilent(socket, lost, () => end(`${where} has gone silent`));
    } catch (error) {
      end(`cannot log in to ${where}: ${messageOf(error)}`);
      throw lost.reason;
    } finally {
      clearTimeout(deadline);
      turns.release();
    }
  }
  // ssh2 keeps it, but does not offer it.
  const software = (client as { _remoteVer?: string } | undefined)?._remoteVer ?? "";
  return { client: client as Client, lost, software, close };
}

/** A promise that fails as soon as the signal aborts. */
export function unless<Value>(
  signal: AbortSignal,
  start: (resolve: (value: Value) => void, reject: (error: unknown) => void) => void,
): Promise<Value> {
  let fail = (): void => {};
  return new Promise<Value>((resolve, reject) => {
    signal.throwIfAborted();
    fail = () => reject(signal.reason);
    signal.addEventListener("abort", fail);
    start(resolve, reject);
  }).finally(() => signal.removeEventListener("abort", fail));
}

/** ssh2 counts only answers to its keep-alives, which on a slow link wait behind an upload. Any byte counts here. */
function whenSilent(socket: Duplex, lost: AbortSignal, silent: () => void): void {
  let seconds = 0;
  socket.on("data", () => {
    seconds = 0;
  });
  const counting = setInterval(() => ++seconds > SILENCE && silent(), 1000).unref();
  lost.addEventListener("abort", () => clearInterval(counting));
}

function authenticate(hop: Hop, sock: Duplex, where: string, ready: (client: Client) => void, end: End): void {
  const known = new KnownHost(hop);
  const isKnown = ([type]: (typeof HOST_KEYS)[number]): number => Number(known.types.includes(type));
  const serverHostKey = HOST_KEYS.toSorted((a, b) => isKnown(b) - isKnown(a)).map(([, algorithm]) => algorithm);
  const { methods, account } = waysIn(hop);
  const client = new ssh2.Client();
  client.on("ready", () => ready(client));
  client.on("close", () => end(`the connection to ${where} has closed`, HungUp));
  client.on("error", ({ level, message }) => {
    // The next method is tried after either of these.
    if (level === "agent") account.push(`ssh-agent failed: ${message}`);
    else if (level !== "client-authentication") {
      const isHangUp = level === "client-socket" || /lost before handshake/i.test(message);
      end(`the connection to ${where} failed (${message})`, isHangUp ? HungUp : HostError);
    } else {
      const remedy = "install a key with ssh-copy-id, and name it under key: or give it to ssh-add";
      end(`${where} refused the login (${account.join("; ") || "there is no key and no ssh-agent"}); ${remedy}`);
    }
  });
  client.connect({
    keepaliveInterval: 1000,
    keepaliveCountMax: Number.POSITIVE_INFINITY,
    sock,
    username: hop.user,
    readyTimeout: 0,
    algorithms: { serverHostKey },
    authHandler: methods,
    hostVerifier(key: Buffer): boolean {
      const objection = known.objectionTo(key);
      if (objection) end(objection);
      return !objection;
    },
  });
}

/** How to try to log in, and an account of it for when all fail. "none" is for devices that have no password. */
function waysIn({ user: username, keys, keysOnly, agent }: Hop): { methods: AnyAuthMethod[]; account: string[] } {
  const methods: AnyAuthMethod[] = [{ type: "none", username }];
  const account: string[] = [];
  const present = keys.filter((path) => existsSync(path));
  for (const path of present) {
    const key = readKey(path);
    if (key instanceof Error) {
      account.push(`${path} ${/passphrase/i.test(key.message) ? "has a passphrase" : `is no key: ${key.message}`}`);
    } else if (key.isPrivateKey()) {
      methods.push({ type: "publickey", username, key });
      account.push(`tried ${path}`);
    } else account.push(`${path} is a public key`);
  }
  if (agent) {
    methods.push({ type: "agent", username, agent: keysOnly ? agentFor(agent, present) : agent });
    account.push("tried ssh-agent");
  }
  return { methods, account };
}

/** A server hangs up after a few wrong keys, so of an agent's many keys only the named ones are offered. */
function agentFor(socket: string, keys: readonly string[]): BaseAgent {
  const agent = ssh2.createAgent(socket);
  const wanted = keys
    .flatMap((path) => [path, `${path}.pub`].filter((file) => existsSync(file)))
    .map(readKey)
    .flatMap((key) => (key instanceof Error ? [] : [key.getPublicSSH()]));
  if (wanted.length === 0) return agent;
  const everyIdentity = agent.getIdentities.bind(agent);
  const isWanted = (key: unknown): boolean => wanted.some((one) => one.equals((key as ssh2.ParsedKey).getPublicSSH()));
  agent.getIdentities = (give) => everyIdentity((error, identities) => give(error, identities?.filter(isWanted)));
  return agent;
}
