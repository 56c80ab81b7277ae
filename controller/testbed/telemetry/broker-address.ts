import { readFileSync } from "node:fs";
import { connect, isIP } from "node:net";
import type { Duplex } from "node:stream";
import { connect as connectSecurely, createSecureContext, type SecureContextOptions } from "node:tls";
import { InputError, messageOf } from "../../base/errors.ts";

/** The usual port of each scheme. */
const PORTS: Readonly<Record<string, number>> = { "mqtt:": 1883, "tcp:": 1883, "mqtts:": 8883, "ws:": 80, "wss:": 443 };
/** Parameters of the URL that name files, as mosquitto_sub's options do, with Node's name for each. */
const FILES = { cafile: "ca", cert: "cert", key: "key" } as const;

export function parseBrokerUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !(url.protocol in PORTS)) {
    throw new InputError(
      "--broker must be a URL such as mqtt://localhost:1883, mqtts://user:password@example.org or wss://example.org/mqtt",
    );
  }
  tlsFilesOf(url);
  return url;
}

/** Returns the means to open a stream of MQTT to the broker. */
export async function dialerOf(url: URL): Promise<() => Duplex> {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const target = { host, port: Number(url.port || PORTS[url.protocol]) };
  // A hosted broker shares its address with others, and is told from them by the name that the client asks for (SNI).
  const tls = { ...tlsFilesOf(url), ...(isIP(host) ? {} : { servername: host }) };
  if (url.protocol === "mqtts:") return () => connectSecurely({ ...target, ...tls }).setNoDelay();
  if (!url.protocol.startsWith("ws")) return () => connect(target).setNoDelay();
  const { WebSocket, createWebSocketStream } = await import("ws");
  // The rest of the query is the server's, and may be signed, so it stays as it was written.
  const query = url.search
    .slice(1)
    .split("&")
    .filter((pair) => !Object.hasOwn(FILES, pair.split("=")[0] ?? ""));
  const address = Object.assign(new URL(url), { username: "", password: "", hash: "", search: query.join("&") });
  return () => createWebSocketStream(new WebSocket(address, "mqtt", { ...tls, perMessageDeflate: false }));
}

/** Why a connection failed, with the remedy where there is one. */
export function explain({ code = "", message, reason }: NodeJS.ErrnoException & { reason?: string }): string {
  if (/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code))
    return `${message}; if it has a private CA, name that in the URL, as in ?cafile=ca.pem`;
  if (/CERTIFICATE_REQUIRED|ALERT_HANDSHAKE_FAILURE/.test(code) || /alert certificate required/.test(message))
    return "it wants a client certificate; name one in the URL, as in ?cert=client.pem&key=client.key";
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") return message;
  return (code.startsWith("ERR_SSL") && reason) || message || code;
}

function tlsFilesOf(url: URL): SecureContextOptions {
  const files: SecureContextOptions = {};
  for (const [parameter, option] of Object.entries(FILES)) {
    const path = url.searchParams.get(parameter);
    if (path === null) continue;
    if (!["mqtts:", "wss:"].includes(url.protocol))
      throw new InputError(`--broker: ${parameter} is for TLS; begin the URL with mqtts:// or wss://`);
    try {
      files[option] = readFileSync(path, "utf8");
    } catch (error) {
      throw new InputError(`--broker: its ${parameter} cannot be read (${messageOf(error)})`);
    }
    if (!files[option].includes("-----BEGIN ")) throw new InputError(`--broker: ${path} is not a PEM file`);
  }
  if (files.key && !files.cert) throw new InputError("--broker: a key needs its certificate; add cert= to the URL");
  if (!files.cert) return files;
  // One file may hold both.
  files.key ??= files.cert;
  try {
    createSecureContext(files);
  } catch (error) {
    throw new InputError(
      `--broker: cert= and key= must be a certificate and its unencrypted key (${messageOf(error)})`,
    );
  }
  return files;
}
