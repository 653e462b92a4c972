// The binary, a folder for it to work in, and a browser that notices what a page should not do.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

export const repository = (path) => join(import.meta.dirname, "../..", path);
export const COMPANY = ["-f", repository("examples/company.yaml")];

const binary = resolve(process.env.ROLECALL ?? repository("target/debug/rolecall"));
const folder = mkdtempSync(join(tmpdir(), "rolecall-browser-"));
let files = 0;

export const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? onPath("chromium"),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking"],
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

function onPath(name) {
  const places = (process.env.PATH ?? "").split(delimiter).map((place) => join(place, name));
  return places.find(existsSync) ?? assert.fail(`${name} is not on PATH; install it or set CHROMIUM`);
}

export function rolecall(...args) {
  const run = spawnSync(binary, args, { cwd: folder, env: {}, encoding: "utf8", maxBuffer: 1 << 28 });
  assert.equal(run.status, 0, run.stderr ?? run.error?.message);
  return run;
}

/** The flags that make a command read this export from the sandbox. */
export function tenant(state) {
  const path = join(folder, `tenant-${files++}.json`);
  writeFileSync(path, JSON.stringify({ groups: [], roles: [], permissions: [], ...state }));
  return [`--sandbox=${path}`];
}

/** The flags that make a command read these files, which are written as YAML. */
export function declared(desired) {
  const path = join(folder, `files-${files++}.yaml`);
  writeFileSync(path, JSON.stringify({ version: 1, ...desired }));
  return ["-f", path];
}

/** The flags that make a command read a sandbox to which the files have been applied. */
export function applied(source) {
  const flags = [...source, `--sandbox=${join(folder, `tenant-${files++}.json`)}`];
  rolecall("apply", "--yes", ...flags);
  return flags;
}

/** The flags that make a command read this state from Core's sandbox. */
export function coreTenant(state) {
  const path = join(folder, `tenant-${files++}`);
  writeFileSync(`${path}.core.json`, JSON.stringify(state));
  return ["--backend", "core", `--sandbox=${path}.json`];
}

/** Opens the report. The test fails if the page logs, throws, opens a dialog or asks for anything. */
export async function openReport(t, source, options = {}) {
  const path = join(folder, `report-${files++}.html`);
  rolecall("report", "--out", path, ...source);
  const url = pathToFileURL(path).href;
  const page = await browser.newPage({ offline: true, ...options });
  /** @type {string[]} */
  const incidents = [];
  page.on("console", (message) => incidents.push(`console: ${message.text()}`));
  page.on("pageerror", (error) => incidents.push(`error: ${error.message}`));
  page.on("request", (request) => request.url() === url || incidents.push(`request: ${request.url()}`));
  page.on("dialog", (dialog) => {
    incidents.push(`dialog: ${dialog.message()}`);
    return dialog.dismiss();
  });
  t.after(async () => {
    await page.close();
    assert.deepEqual(incidents, []);
  });
  await page.goto(url);
  return { page, incidents };
}

/** Clicks a link, and waits for the view that it leads to. */
export async function follow(link) {
  const old = await link.page().locator("main > *").first().elementHandle();
  await link.click();
  await old.waitForElementState("hidden");
}

export function openTab(page, name) {
  return follow(page.locator("nav").getByRole("link", { name }));
}

export async function find(page, name) {
  await page.getByLabel("Search").fill(name);
  await follow(page.locator("main").getByRole("link", { name, exact: true }).first());
}

export function section(page, title) {
  return page.locator("section", { has: page.locator("h3", { hasText: new RegExp(`^${title} [\\d,]+$`) }) });
}

/** The text of each cell of each row. */
export function rows(within) {
  const cells = (all) => all.map((row) => [...row.cells].map((cell) => cell.textContent));
  return within.locator("tbody tr").evaluateAll(cells);
}
