import { createPrivateKey, type KeyObject } from "node:crypto";
import { readFileSync } from "node:fs";
import ssh2, { type ParsedKey } from "ssh2";

/** Reads a key file in any form that OpenSSH takes. ssh2 does not know PKCS#8, so that is converted. */
export function readKey(path: string): ParsedKey | Error {
  try {
    const text = readFileSync(path, "utf8");
    if (text.includes("BEGIN ENCRYPTED PRIVATE KEY")) return new Error("it has a passphrase");
    return ssh2.utils.parseKey(text.includes("BEGIN PRIVATE KEY") ? converted(createPrivateKey(text)) : text);
  } catch (error) {
    return error as Error;
  }
}

function converted(key: KeyObject): string | Buffer {
  if (key.asymmetricKeyType === "ed25519") return inOpenSshFormat(key);
  return key.export({ format: "pem", type: key.asymmetricKeyType === "rsa" ? "pkcs1" : "sec1" });
}

/** An unencrypted Ed25519 key, as OpenSSH's PROTOCOL.key lays it out. */
function inOpenSshFormat(key: KeyObject): string {
  const { x = "", d = "" } = key.export({ format: "jwk" });
  const [point, seed] = [Buffer.from(x, "base64url"), Buffer.from(d, "base64url")];
  const shown = strings("ssh-ed25519", point);
  const secret = Buffer.concat([uint32(0), uint32(0), shown, strings(Buffer.concat([seed, point]), "")]);
  const padding = Buffer.from([1, 2, 3, 4, 5, 6, 7].slice(0, (8 - (secret.length % 8)) % 8));
  const keys = strings(shown, Buffer.concat([secret, padding]));
  const file = Buffer.concat([Buffer.from("openssh-key-v1\0"), strings("none", "none", ""), uint32(1), keys]);
  return `-----BEGIN OPENSSH PRIVATE KEY-----\n${file.toString("base64")}\n-----END OPENSSH PRIVATE KEY-----\n`;
}

function strings(...values: (string | Buffer)[]): Buffer {
  return Buffer.concat(values.flatMap((value) => [uint32(Buffer.byteLength(value)), Buffer.from(value)]));
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
