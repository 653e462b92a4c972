// The README's pull-request comment, rendered as Markdown with a copy of GitHub's style sheet.
// With UPDATE_PICTURE=1, this also writes the README's picture of it.

import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";

import { marked } from "marked";

import { browser, repository, rolecall, tenant } from "./support.js";

const STYLE = join(import.meta.dirname, "node_modules/github-markdown-css/github-markdown-light.css");
const FRAME = `
  body { margin: 0 }
  article { padding: 16px; border: 1px solid #d1d9e0; border-radius: 6px; font-size: 14px !important }`;

test("a rendered comment shows who gains what before anything is unfolded", async (t) => {
  const company = repository("examples/company.yaml");
  const sandbox = tenant({});
  rolecall("apply", "-f", company, ...sandbox, "--yes");

  const folder = mkdtempSync(join(tmpdir(), "rolecall-comment-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const proposal = join(folder, "proposal.yaml");
  writeFileSync(proposal, readFileSync(company, "utf8").replace("[Treasury]", "[Treasury, Engineering]"));
  const comment = rolecall("plan", "-f", proposal, ...sandbox, "--format", "markdown").stdout;

  const page = await browser.newPage({ offline: true, viewport: { width: 820, height: 600 }, deviceScaleFactor: 2 });
  t.after(() => page.close());
  await page.setContent(`<article class="markdown-body">${await marked.parse(comment)}</article>`);
  await page.addStyleTag({ content: readFileSync(STYLE, "utf8") + FRAME });

  const article = page.locator("article");
  const visible = await article.innerText();
  for (const text of ["5 users gain access", "billing/pay:invoices", "grace", "hiro", "ines", "jonas", "kemi"]) {
    assert.ok(visible.includes(text), `${text} is not visible in:\n${visible}`);
  }
  assert.ok(!visible.includes("POST") && !visible.includes("PATCH"), "the calls are folded away");
  if (process.env.UPDATE_PICTURE) await article.screenshot({ path: repository("docs/comment.png") });
});
