// `until` and `reason` on the page.

import assert from "node:assert/strict";
import { test } from "node:test";

import { COMPANY, applied, declared, find, openReport, openTab, rows, section } from "./support.js";
import { expiring } from "./tenants.js";

const AFTER_JANUARY = ["--at", "2999-02-01"];

test("entries are listed by their end, less those that have expired", async (t) => {
  const { page } = await openReport(t, [...declared(expiring("extension")), ...AFTER_JANUARY]);
  await page.getByText("Expiry as at 2999-02-01T00:00:00Z").waitFor();
  await openTab(page, "Expiry");
  assert.deepEqual(await rows(page), [
    ["hiro", "Guests", "2999-02-15", ""],
    ["ines", "On-call", "2999-03-31", ""],
    ["ines", "Team", "2999-06-30", ""],
    ["hiro", "ops/Reader", "No end", "Auditor"],
  ]);
});

test("files without any entry to list have no tab for them", async (t) => {
  const { page } = await openReport(t, COMPANY);
  assert.equal(await page.getByRole("link", { name: "Expiry" }).count(), 0);
});

for (const backend of ["extension", "core"]) {
  test(`on ${backend}, what has expired but is in the tenant stands out, and its reason is text`, async (t) => {
    const reason = "</script><img src=x onerror=alert(1)>";
    const { page } = await openReport(t, [...applied(declared(expiring(backend, reason))), ...AFTER_JANUARY]);
    assert.match(await page.locator(".warning").innerText(), /has expired .* grace in group On-call/);
    await find(page, "grace");
    // Her permission to read does not end, as Team gives it too.
    assert.deepEqual(await section(page, "Permissions").locator(".terms").allTextContents(), [
      `expired 2999-01-31, but still in the tenant; reason: ${reason}`,
    ]);
    assert.deepEqual(await rows(section(page, "Expiry and reasons")), [
      ["grace", "On-call", "2999-01-31 (expired, but still in the tenant)", reason],
    ]);
    assert.equal(await page.locator("img").count(), 0);
  });
}
