import { execFileSync } from "node:child_process";
import { createHmac } from "node:crypto";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { KnownHost } from "../../../../../controller/testbed/hosts/ssh/known-hosts.ts";
import { routeTo } from "../../../../../controller/testbed/hosts/ssh/route.ts";
import { scratch } from "../../../../support/scratch.ts";

describe("~/.ssh/config", () => {
  function routeWith(files, spec) {
    const path = scratch(Object.fromEntries(Object.entries(files).map(([name, text]) => [`.ssh/${name}`, text])));
    vi.stubEnv("HOME", path());
    onTestFinished(() => vi.unstubAllEnvs());
    const route = routeTo({ name: "a", ...spec }, undefined);
    return JSON.parse(JSON.stringify(route).replaceAll(path(), "~"));
  }
  const config = `Include conf.d/*.conf
Host pi-*
  HostName %h.lan
  User pi
  Port 2222
  IdentityFile ~/.ssh/for-%r
  ProxyJump gate,me@inner:23`;
  const files = { config, "conf.d/gate.conf": "Host gate\n HostName 192.0.2.1\n User guard\n HostKeyAlias Gate" };

  test("gives an alias its host, user, port, key and jump hosts", () => {
    expect(routeWith(files, { ssh: "pi-1" })).toMatchObject([
      { host: "192.0.2.1", port: 22, user: "guard", knownAs: "gate" },
      { host: "inner", port: 23, user: "me", knownAs: "[inner]:23" },
      { host: "pi-1.lan", port: 2222, user: "pi", keys: ["~/.ssh/for-pi"] },
    ]);
  });

  test("yields to the testbed file", () => {
    expect(routeWith(files, { ssh: "root@pi-1:22", key: "/my/key", jump: "gate" })).toMatchObject([
      { host: "192.0.2.1" },
      { host: "pi-1.lan", port: 22, user: "root", keys: ["/my/key"], knownAs: "pi-1.lan" },
    ]);
  });

  test("expands variables in paths", () => {
    vi.stubEnv("KEYS", "/keys%h");
    vi.stubEnv("MY_AGENT", "/my/agent");
    const text = `Host *\n IdentityFile \${KEYS}/%h\n IdentityAgent $MY_AGENT\n UserKnownHostsFile \${KEYS}/known`;
    expect(routeWith({ config: text }, { ssh: "pi" })).toMatchObject([
      { keys: ["/keys%h/pi"], agent: "/my/agent", knownHosts: ["/keys%h/known", expect.anything()] },
    ]);
  });

  test.each(["/dev/null", "none"])(
    "with UserKnownHostsFile %s, a key can still be trusted in the usual file",
    (file) => {
      const [hop] = routeWith({ config: `Host *\n UserKnownHostsFile ${file}` }, { ssh: "pi" });
      expect(hop.knownHosts[0]).toBe("~/.ssh/known_hosts");
    },
  );

  test.each([
    [`Host *\n IdentityFile \${NOT_SET}/key`, /the variable NOT_SET, which is not set/],
    ["Host *\n ProxyCommand nc %h %p", /has a ProxyCommand.*use ProxyJump/],
    ["Host *\n ProxyJump gate", /lead in a circle/],
    ["Include config", /Include lines lead in a circle/],
  ])("refuses %j", (text, message) => {
    expect(() => routeWith({ config: text }, { ssh: "pi" })).toThrow(message);
  });
});

describe("known_hosts", () => {
  const [key, other] = ["the key", "another"].map((bits) => Buffer.from(`\0\0\0\x0bssh-ed25519${bits}`));
  const line = (hosts, which = key) => `${hosts} ssh-ed25519 ${which.toString("base64")} a comment\n`;
  const hashed = (name) => `|1|c2FsdA==|${createHmac("sha1", "salt").update(name).digest("base64")}`;
  const objection = (text) => {
    const knownHosts = [scratch({ known: text })("known")];
    return new KnownHost({ knownAs: "[pi]:2222", knownHosts }).objectionTo(key);
  };

  test.each([
    line("[pi]:2222"),
    line("pi"),
    line("other,[P?]:*"),
    line(hashed("[pi]:2222")),
    line("[pi]:2222", other) + line("[pi]:2222"),
  ])("vouches for a key with %j", (text) => {
    expect(objection(text)).toBeUndefined();
  });

  test.each([
    ["", /is unknown: it is not in \S+known/],
    [`# ${line("[pi]:2222")}${line("[pi]:2223")}${line("[*]:*,![pi]:*")}${line("pi", other)}`, /is unknown/],
    [line("@cert-authority *"), /is unknown.*host certificates/],
    [
      `\n${line(hashed("[pi]:2222"), other)}`,
      /has changed from the one at \S+known:2.*ssh-keygen -R '\[pi\]:2222' -f /,
    ],
    [line("[pi]:2222") + line("@revoked *"), /is revoked at \S+known:2/],
  ])("objects with %j", (text, message) => {
    expect(objection(text)).toMatch(message);
  });

  test("the remedy trusts the very key that was shown, under a host's alias, without reaching the host", () => {
    const hop = { knownAs: "it's-$(an)-alias", knownHosts: [scratch()("known hosts")] };
    execFileSync("sh", ["-c", new KnownHost(hop).objectionTo(key).split("then run: ")[1]]);
    expect(new KnownHost(hop).objectionTo(key)).toBeUndefined();
    expect(new KnownHost(hop).objectionTo(other)).toMatch(/has changed/);
  });
});
