// What the page shows of Core, and what it says that it cannot.

import assert from "node:assert/strict";
import { test } from "node:test";

import { COMPANY, applied, coreTenant, declared, find, openReport, openTab, rows, section } from "./support.js";
import { expiring, spanning } from "./tenants.js";

const notices = async (page) => (await page.getByRole("note").allInnerTexts()).join("\n");

test("chains run through the files' groups, which the page says are not the tenant's", async (t) => {
  const { page } = await openReport(t, applied([...COMPANY, "--backend", "core"]));
  await page.getByText("Core RBAC · As read from the tenant").waitFor();
  assert.match(await notices(page), /Core stores no groups.*without a role.*organization/s);
  await find(page, "billing/pay:invoices");
  assert.deepEqual(await rows(section(page, "People")), [
    ["ben", "ben → Accounts Payable → Payer → pay:invoices"],
    ["chloe", "chloe → Treasury → Accounts Payable → Payer → pay:invoices"],
  ]);
});

test("a tenant without files opens on its roles, and has them as the matrix's rows", async (t) => {
  const { page } = await openReport(t, coreTenant(spanning()));
  assert.deepEqual(await rows(page), [["Auditor", "1", "2"]]);
  await openTab(page, "Matrix");
  assert.deepEqual(await page.locator("option").allTextContents(), ["billing", "hr"]);
  assert.deepEqual(await rows(page), [["Auditor", "●"]]);
});

test("a scope of an API with RBAC off is not shown as having only its holders", async (t) => {
  const { page } = await openReport(t, coreTenant(spanning()));
  assert.match(await notices(page), /RBAC is off for 1 API \(hr\)/);
  await openTab(page, "Permissions");
  assert.deepEqual(await rows(page), [
    ["billing/read", "1", "1"],
    ["hr/read", "Anyone", "1"],
  ]);
  await find(page, "hr/read");
  await page.getByText("anyone gets it by asking").waitFor();
});

test("a role is found by the files' name as well as by its core_name", async (t) => {
  const { page } = await openReport(t, declared(expiring("core")));
  await page.getByLabel("Search").fill("ops/Operator");
  assert.deepEqual((await rows(page)).map(([name]) => name), ["Ops"]);
  await find(page, "Ops");
  await page.getByText("The files call it ops/Operator.").waitFor();
});
