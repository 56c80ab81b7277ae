import { readFileSync } from "node:fs";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect } from "vitest";
import { findProgram } from "../../controller/base/find-program.ts";
import { thisTest, whenTestEnds } from "./this-test.ts";

/** For `needing`. */
export const CHROMIUM = { chromium: "chromium" };

/**
 * Starts Chromium for a suite. The function that it returns opens a page at a laptop's size, and fails the test if
 * that page logs an error or asks for anything but itself.
 */
export function usingBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findProgram("chromium"), args: ["--disable-gpu"] });
  });
  afterAll(() => browser?.close());
  return async (url, options = {}) => {
    const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, ...options });
    const faults = [];
    page.on("console", (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("request", (request) => request.url() !== String(url) && faults.push(`asked for ${request.url()}`));
    page.on("websocket", (socket) => {
      if (new URL(socket.url()).host !== new URL(url).host) faults.push(`connected to ${socket.url()}`);
    });
    whenTestEnds(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(String(url));
    return page;
  };
}

export function button(page, name) {
  return page.getByRole("button", { name, exact: true });
}

export function region(page, name) {
  return page.getByRole("region", { name, exact: true });
}

export function tab(page, name) {
  return page.getByRole("tab", { name });
}

/** The cells of a titled table. */
export function rowsOf(page, title) {
  const rows = region(page, title).locator("tbody tr");
  return rows.evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));
}

/** Waits until `read` gives what is expected. */
export function soon(read) {
  return thisTest().expect.poll(read, { timeout: 20_000 });
}

/** The text of the file that a button saves. */
export async function savedBy(page, name) {
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
  return readFileSync(await download.path(), "utf8");
}
