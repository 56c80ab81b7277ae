import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { installed } from "../controller/base/installation.ts";
import { scratch } from "./support/scratch.ts";
import { needingNetns } from "./support/testbed.ts";

/** Without the variables of the npm that runs the tests, which point at this checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name)),
);
const call = (cwd, program, ...words) => execFileSync(program, words, { cwd, env, encoding: "utf8", stdio: "pipe" });

const sources = {
  "npm pack": (path) => {
    call(installed(), "npm", "pack", "--ignore-scripts", "--pack-destination", path());
    return path(readdirSync(path()).find((name) => name.endsWith(".tgz")));
  },
  "a git URL": () => `git+${pathToFileURL(installed())}#${call(installed(), "git", "rev-parse", "HEAD").trim()}`,
};

needingNetns({ git: "git" })("installed outside the checkout", () => {
  test.each(Object.keys(sources))("from %s, it runs the bundled scenario and a protocol of one's own", (source) => {
    const path = scratch({ "package.json": "{}" });
    call(path(), "npm", "install", "--no-audit", "--no-fund", sources[source](path));
    const run = (...words) => JSON.parse(call(path(), path("node_modules/.bin/meshbed"), "run", "--json", ...words));
    const summary = run("patrol", "--speed", "3");
    expect(summary).toMatchObject({ on: "netns", nodes: 12, twin: { verdict: expect.any(String) } });
    expect(summary.delivery).toBeGreaterThan(0.5);
    expect(run("node_modules/meshbed/topologies/own-protocol/scenario.yaml", "--on", "sim").hops.mean).toBe(2);
  });
});
