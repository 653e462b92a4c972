// The diagram as the mermaid package parses and draws it, with its default limits.

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { test } from "node:test";

import { COMPANY, browser, declared, rolecall, tenant } from "./support.js";
import { HOSTILE_NAMES, deep, expiring, hostile, untidy, withGroups } from "./tenants.js";

const report = (source) => rolecall("report", "--format", "mermaid", ...source);

async function openMermaid(t) {
  const page = await browser.newPage({ offline: true });
  t.after(() => page.close());
  await page.addScriptTag({ path: fileURLToPath(import.meta.resolve("mermaid/dist/mermaid.min.js")) });
  return page;
}

function draw(page, text) {
  return page.evaluate(async (text) => {
    const { mermaid } = /** @type {any} */ (globalThis);
    document.body.innerHTML = (await mermaid.render("diagram", text)).svg;
    const all = (selector) => [...document.querySelectorAll(selector)];
    return {
      labels: all(".node .nodeLabel").map((label) => label.textContent).sort(),
      markup: all(".node .nodeLabel :not(p)").length,
      arrows: all(".flowchart-link").length,
    };
  }, text);
}

test("the example has its groups, roles and arrows", async (t) => {
  const { labels, arrows } = await draw(await openMermaid(t), report(COMPANY).stdout);
  assert.equal(labels.length, 11 + 7);
  assert.ok(labels.includes("Accounts Payable") && labels.includes("billing/Payer"));
  assert.equal(arrows, 8 + 8);
});

test("hostile names are drawn as they are spelled", async (t) => {
  assert.deepEqual(await draw(await openMermaid(t), report(tenant(hostile())).stdout), {
    labels: HOSTILE_NAMES.flatMap((name) => [name, `${name}/${name}`]).sort(),
    markup: 0,
    arrows: 2 * HOSTILE_NAMES.length - 1,
  });
});

test("Core's roles are drawn without an application", async (t) => {
  const { labels, arrows } = await draw(await openMermaid(t), report([...COMPANY, "--backend", "core"]).stdout);
  assert.equal(labels.length, 11 + 7);
  assert.ok(labels.includes("Payer"));
  assert.equal(arrows, 8 + 8);
});

test("an entry's terms label its arrow, and a hostile reason is drawn as it is spelled", async (t) => {
  const page = await openMermaid(t);
  const reason = [...HOSTILE_NAMES, '"| x'].join(" ").replaceAll("$", "");
  const { labels } = await draw(page, report(declared(expiring("extension", reason))).stdout);
  assert.ok(labels.includes("grace"));
  const terms = await page.locator("span.edgeLabel").allTextContents();
  assert.ok(terms.includes(`until 2999-01-31; reason: ${reason}`), terms.join("\n"));
  assert.equal(await page.locator("span.edgeLabel :not(p)").count(), 0);
});

test("a name cannot pass for one of mermaid's stand-ins", async (t) => {
  const { stdout } = report(tenant(withGroups([{ name: "ﬂ°lt¶ß" }])));
  const { labels } = await draw(await openMermaid(t), stdout);
  assert.deepEqual(labels, ["app/Payer", String.raw`ﬂ\u{b0}lt\u{b6}ß`]);
});

test("untidy, nameless and empty tenants are drawn", async (t) => {
  const page = await openMermaid(t);
  const { labels } = await draw(page, report(tenant(untidy())).stdout);
  assert.deepEqual(labels, ["G0", "G1", "G1", "G2", "G5", "app/Payer", String.raw`two\nlines\u{202e}`]);
  assert.equal((await draw(page, report(tenant(withGroups([{ name: "" }]))).stdout)).arrows, 1);
  assert.deepEqual((await draw(page, report(tenant({})).stdout)).labels, []);
});

test("the warning about arrows comes exactly when mermaid refuses", async (t) => {
  const page = await openMermaid(t);
  const parse = (text) => page.evaluate((it) => /** @type {any} */ (globalThis).mermaid.parse(it), text);
  const [most, tooMany] = [500, 501].map((arrows) => report(tenant(deep(arrows))));
  await parse(most.stdout);
  assert.doesNotMatch(most.stderr, /warning/);
  await assert.rejects(parse(tooMany.stdout), /Edge limit exceeded/);
  assert.match(tooMany.stderr, /warning: the diagram has 501 arrows/);
});

test("the warning about characters comes exactly when mermaid refuses", async (t) => {
  const page = await openMermaid(t);
  const withName = (length) => report(tenant(withGroups([{ name: "é".repeat(length) }])));
  const longest = 50_000 - withName(1).stdout.length + 1;
  const [most, tooMany] = [withName(longest), withName(longest + 1)];
  assert.equal((await draw(page, most.stdout)).arrows, 1);
  assert.doesNotMatch(most.stderr, /warning/);
  assert.match((await draw(page, tooMany.stdout)).labels[0], /Maximum text size/);
  assert.match(tooMany.stderr, /warning: the diagram has 50001 characters/);
});
