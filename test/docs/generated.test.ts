import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, extname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { protocolNamed } from "../../agent/routing/protocols.ts";
import { installed } from "../../controller/base/installation.ts";
import { run } from "../../controller/run/run.ts";
import { parameterRows } from "../../controller/scenario/schema/parameter-table.ts";
import { planOfText } from "../support/plan.ts";
import { scratch } from "../support/scratch.ts";

const pages = readdirSync(installed("docs"), { recursive: true }).filter((path) => path.endsWith(".md"));

function parameterTable(page) {
  const [header, ...rows] = parameterRows(protocolNamed(basename(page, ".md")).parameters);
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |\n`;
  return `${line(header)}|---|---|---|---|\n${rows.map(([name, ...rest]) => line([`\`${name}\``, ...rest])).join("")}`;
}

function regenerated(page) {
  const listing = (path) => `\`\`\`${extname(path).slice(1)}\n${readFileSync(installed(path), "utf8")}\`\`\`\n`;
  return readFileSync(installed("docs", page), "utf8")
    .replace(/(<!-- parameters -->\n)[\s\S]*?(<!-- \/parameters -->)/, (_, a, b) => a + parameterTable(page) + b)
    .replace(/(<!-- include (\S+) -->\n)[\s\S]*?(<!-- \/include -->)/g, (_, a, path, b) => a + listing(path) + b);
}

// `npm run docs` writes these parts of the pages anew.
test.each(pages)("the parameter tables and listings in %s are current", async (page) => {
  await expect(regenerated(page)).toMatchFileSnapshot(installed("docs", page));
});

const manual = ["README.md", ...pages.map((page) => `docs/${page}`)].map((page) => installed(page));
const proseOf = (file) => readFileSync(file, "utf8").replaceAll(/```[\s\S]*?```/g, "");

function linksIn(file) {
  const links = [...proseOf(file).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)];
  return links.map(([, path, anchor]) => ({ target: path ? join(file, "..", path) : file, anchor }));
}

function anchorsIn(file) {
  const headings = [...proseOf(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) => heading.toLowerCase());
  return headings.map((heading) => heading.replaceAll(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-"));
}

test.each(manual.map((file) => relative(installed(), file)))("the links in %s lead somewhere", (page) => {
  const isDead = ({ target, anchor }) => !existsSync(target) || (anchor !== "" && !anchorsIn(target).includes(anchor));
  expect(linksIn(installed(page)).filter(isDead)).toEqual([]);
});

test("the README leads to every page", () => {
  const linked = linksIn(installed("README.md")).map(({ target }) => target);
  expect(manual.slice(1).filter((file) => !linked.includes(file))).toEqual([]);
});

test.each(["README.md", "docs/scenario.md"])("the first scenario of %s meets its own expectations", async (page) => {
  const [, text] = /```yaml\n([\s\S]*?)```/.exec(readFileSync(installed(page), "utf8"));
  const { summary } = await run(await planOfText(text), { on: "sim", out: scratch()("out") });
  expect([summary.warnings, summary.expect.map(({ result }) => result)]).toEqual([[], ["passed"]]);
});
