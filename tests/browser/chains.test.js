// The page finds chains itself. They must be the ones that the commands print.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { COMPANY, applied, coreTenant, declared, openReport, openTab, repository, rolecall, tenant } from "./support.js";
import { expiring, spanning, untidy } from "./tenants.js";

const recordings = readFileSync(repository("tests/recordings/logins.jsonl"), "utf8").trim().split("\n");
const recorded = recordings.map((line) => JSON.parse(line).state);

/** The page of each entry in a tab, as its name and the chains under each heading. */
async function pagesIn(page, tab) {
  await openTab(page, tab);
  return page.evaluate(async () => {
    const all = (selector, within = document) => [...within.querySelectorAll(selector)];
    const pages = [];
    for (const { hash, textContent } of all("td.first a")) {
      await new Promise((shown) => {
        addEventListener("hashchange", shown, { once: true });
        location.hash = hash;
      });
      const withTerms = (chain) => [...chain.parentElement.children].map((it) => it.textContent).join(" / ");
      const sections = all("section").map((section) => ({
        title: section.querySelector("h3").firstChild.textContent.trim(),
        chains: all(".chain", section).map(withTerms),
      }));
      pages.push({ name: textContent, sections });
    }
    return pages;
  });
}

const chainsUnder = (sections, isWanted) =>
  sections.flatMap(({ title, chains }) => (isWanted(title) ? chains : [])).sort();

/** Each name that `access` or `who-can` prints, with its chain and any terms on the line below. */
function printed(text) {
  return [...text.matchAll(/^ {2}(.*)\n {6}via (.*(?:\n {6}.*)?)/gm)].map(([, name, chain]) => ({
    name,
    chain: chain.replace(/\n +/, " / "),
  }));
}

/** What `access` prints: the chain by heading and name. */
function access(...args) {
  const parts = rolecall("access", ...args).stdout.split("\n\n");
  return new Map(parts.flatMap((part) => printed(part).map(({ name, chain }) => [part[0] + name, chain])));
}

const whoCan = (...args) => printed(rolecall("who-can", ...args).stdout).map(({ chain }) => chain).sort();

/** Gives the number of chains that exist only through one connection. */
async function assertAgreement(t, source) {
  const { page } = await openReport(t, source);
  const permissions = await pagesIn(page, "Permissions");
  assert.ok(permissions.length > 0);
  for (const { name, sections } of permissions) {
    assert.deepEqual(chainsUnder(sections, (title) => title !== "Roles"), whoCan(name, ...source), name);
  }
  // On Core no token names a group, and so `access` does not.
  const isCore = (await page.locator("#origin").innerText()).startsWith("Core");
  const isInToken = (title) => !title.includes("only through") && !(isCore && title === "Groups");
  let throughConnections = 0;
  for (const { name, sections } of await pagesIn(page, "People")) {
    const own = access(name, ...source);
    const shown = chainsUnder(sections, isInToken);
    assert.deepEqual(shown, [...own.values()].sort(), name);
    for (const connection of new Set(sections.flatMap(({ title }) => title.split(" only through ")[1] ?? []))) {
      const more = [...access(name, "--connection", connection, ...source)].filter(([key]) => !own.has(key));
      const expected = more.map(([, chain]) => chain).sort();
      assert.deepEqual(chainsUnder(sections, (title) => title.endsWith(` through ${connection}`)), expected);
      throughConnections += more.length;
    }
  }
  return throughConnections;
}

test("the example's chains are those of access and who-can", async (t) => {
  await assertAgreement(t, COMPANY);
});

test("an untidy tenant's chains are those of access and who-can", async (t) => {
  assert.ok((await assertAgreement(t, tenant(untidy()))) > 0);
});

test("the chains on Core are those of access and who-can", async (t) => {
  await assertAgreement(t, [...COMPANY, "--backend", "core"]);
  await assertAgreement(t, coreTenant(spanning()));
});

for (const backend of ["extension", "core"]) {
  test(`on ${backend}, entries that expire give the chains and terms of the commands`, async (t) => {
    const files = declared(expiring(backend));
    await assertAgreement(t, files);
    const source = [...applied(files), "--at", "2999-02-01"];
    await assertAgreement(t, source);

    const { page } = await openReport(t, source);
    const kinds = [
      { tab: /^Roles/, kind: "role", groups: "Groups" },
      { tab: /^Groups/, kind: "group", groups: "Nested groups" },
    ];
    for (const { tab, kind, groups } of kinds) {
      const isHolder = (title) => ["People", "Provider groups", groups].includes(title);
      for (const { name, sections } of await pagesIn(page, tab)) {
        assert.deepEqual(chainsUnder(sections, isHolder), whoCan(`--${kind}`, name, ...source), name);
      }
    }
  });
}

recorded.forEach((state, at) => {
  test(`the chains of recorded tenant ${at + 1} are those of access and who-can`, async (t) => {
    await assertAgreement(t, tenant(state));
  });
});
