import assert from "node:assert/strict";
import { test } from "node:test";

import { COMPANY, applied, declared, find, follow, openReport, openTab, rows, section, tenant } from "./support.js";
import { HOSTILE_NAMES, deep, expiring, full, hostile, untidy, wide } from "./tenants.js";

const TABS = ["Matrix", "People", /^Groups/, "Roles", "Permissions", "Provider groups", "Nesting"];
const arrows = (page) => page.locator(".arrow title").allTextContents();

async function visitEveryTab(page, inspect = async () => {}) {
  for (const tab of TABS) {
    await openTab(page, tab);
    await inspect();
    const elements = await page.locator("*").count();
    assert.ok(elements < 4000, `${tab} has ${elements} elements`);
  }
}

async function assertBoxesAreApart(page) {
  const boxes = await page.locator(".box").evaluateAll((all) =>
    all.map((box) => box.getBoundingClientRect().toJSON()),
  );
  assert.ok(boxes.length > 1);
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  assert.ok(!boxes.some((a) => boxes.some((b) => a !== b && overlap(a, b))), "boxes overlap");
}

test("the graph has an arrow for each nesting, and its boxes lead to the groups", async (t) => {
  const { page } = await openReport(t, COMPANY);
  assert.deepEqual((await arrows(page)).sort(), [
    "Accounts Payable → Finance",
    "Controllers → Finance",
    "Engineering → Staff",
    "Finance → Staff",
    "Payroll → Finance",
    "Platform → Engineering",
    "Sales → Staff",
    "Treasury → Accounts Payable",
  ]);
  await assertBoxesAreApart(page);
  assert.deepEqual(await page.locator(".chips a").allTextContents(), ["Admins", "Contractors"]);
  await page.locator(".box", { hasText: "Sales" }).hover();
  assert.deepEqual(await page.locator(".arrow:not(.faded) title").allTextContents(), ["Sales → Staff"]);
  await follow(page.locator(".box", { hasText: "Accounts Payable" }));
  assert.deepEqual(await rows(section(page, "People")), [
    ["ben", "ben → Accounts Payable"],
    ["chloe", "chloe → Treasury → Accounts Payable"],
  ]);
  await page.goBack();
  await page.getByText("Groups without nesting").waitFor();
});

test("the matrix tells a group's own permissions from inherited ones", async (t) => {
  const { page } = await openReport(t, COMPANY);
  await openTab(page, "Matrix");
  await page.getByLabel("Application").selectOption("deploys");
  const titles = ["Group", "deploy:production", "deploy:staging", "read:logs"];
  assert.deepEqual(await page.locator("thead th").allTextContents(), titles);
  await page.reload();
  assert.deepEqual(await page.locator("thead th").allTextContents(), titles);
  await page.getByLabel("Application").selectOption("billing");
  assert.deepEqual(await rows(page), [
    ["Accounts Payable", "", "●", "●", "●"],
    ["Controllers", "●", "", "", "●"],
    ["Finance", "", "", "", "●"],
    ["Payroll", "", "", "", "○"],
    ["Treasury", "", "○", "○", "○"],
  ]);
  await page.getByTitle("Treasury has pay:invoices").click();
  const chain = "Treasury → Accounts Payable → billing/Payer → pay:invoices";
  assert.equal(await page.locator(".explanation").textContent(), chain);
});

test("search finds names, ids and descriptions, and leads to a person's chains", async (t) => {
  const { page } = await openReport(t, COMPANY);
  const results = async (query) => {
    await page.getByLabel("Search").fill(query);
    return (await rows(page)).map(([name]) => name);
  };
  await page.keyboard.press("/");
  await page.keyboard.type("CHLOÉ");
  assert.deepEqual(await rows(page), [["chloe", "auth0|64f1c0de03", "4", "3", "4"]]);
  assert.deepEqual(await results("64f1c0de02"), ["ben"]);
  assert.deepEqual(await results("money send"), ["billing/pay:invoices"]);
  assert.deepEqual(await results("sales"), ["Sales", "Sales EMEA (acme-ad)"]);
  assert.deepEqual(await results(".*"), []);
  await page.getByText("Nothing matches “.*”.").waitFor();
  await find(page, "mei");
  await find(page, "mei");
  assert.deepEqual(await rows(page), [
    ["billing/read:invoices", "mei → billing/Viewer → read:invoices"],
    ["billing/Viewer", "mei → billing/Viewer"],
  ]);
});

test("the page says when people may be missing, and only then", async (t) => {
  const { page } = await openReport(t, COMPANY);
  assert.match(await page.getByRole("note").innerText(), /members of 1 group \(Contractors\).*the files ignore/s);
  await find(page, "Contractors");
  await page.getByText("Its members are managed elsewhere").waitFor();
  const live = await openReport(t, tenant(wide(1)));
  await live.page.getByText("As read from the tenant").waitFor();
  assert.equal(await live.page.getByRole("note").count(), 0);
});

/** In the page: the luminance of the background, and the lowest contrast that any text has. */
function measureColours() {
  const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const luminance = (colours) => {
    if (!canvas) throw new Error("no canvas");
    for (const colour of colours) {
      canvas.fillStyle = colour;
      canvas.fillRect(0, 0, 1, 1);
    }
    const linear = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
    const [red, green, blue] = [...canvas.getImageData(0, 0, 1, 1).data].map((it) => linear(it / 255));
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  };
  const layers = (element) =>
    element ? [...layers(element.parentElement), getComputedStyle(element).backgroundColor] : [];
  const contrasts = [...document.querySelectorAll("body *")]
    .filter((it) => it.checkVisibility() && [...it.childNodes].some((node) => node instanceof Text))
    .filter((it) => it instanceof HTMLElement)
    .map((it) => [luminance(layers(it)) + 0.05, luminance([getComputedStyle(it).color]) + 0.05])
    .map(([behind, ink]) => Math.max(behind / ink, ink / behind));
  return { background: luminance(layers(document.body)), contrast: Math.min(...contrasts) };
}

for (const colorScheme of ["light", "dark"]) {
  test(`all text has a contrast of 4.5 in the ${colorScheme} scheme, which a button switches`, async (t) => {
    const { page } = await openReport(t, COMPANY, { colorScheme });
    const assertReadable = async (dark = colorScheme === "dark") => {
      const { background, contrast } = await page.evaluate(measureColours);
      assert.equal(background < 0.5, dark);
      assert.ok(contrast >= 4.5 && contrast <= 21, `the contrast is ${contrast}`);
    };
    await visitEveryTab(page, assertReadable);
    await find(page, "Engineering");
    await assertReadable();
    await page.locator("#theme").click();
    await assertReadable(colorScheme !== "dark");
  });

  test(`warnings and terms have that contrast in the ${colorScheme} scheme`, async (t) => {
    const source = [...applied(declared(expiring("core"))), "--at", "2999-02-01"];
    const { page } = await openReport(t, source, { colorScheme });
    await openTab(page, "Expiry");
    const { contrast } = await page.evaluate(measureColours);
    assert.ok(contrast >= 4.5, `the contrast is ${contrast}`);
  });
}

test("no view is wider than a phone", async (t) => {
  const { page } = await openReport(t, COMPANY, { viewport: { width: 375, height: 700 } });
  await visitEveryTab(page, async () => {
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  });
});

test("hostile names stay text in every view", async (t) => {
  const { page } = await openReport(t, tenant(hostile()));
  const assertInert = async () => {
    assert.equal(await page.locator("script").count(), 2);
    assert.equal(await page.locator('img, b, br, [onfocus], a:not([href^="#"])').count(), 0);
  };
  const names = [...HOSTILE_NAMES].sort();
  await visitEveryTab(page, assertInert);
  assert.deepEqual((await page.locator(".box strong").allTextContents()).sort(), names);
  await openTab(page, "Matrix");
  assert.deepEqual((await page.locator("option").allTextContents()).sort(), names);
  for (const name of HOSTILE_NAMES) {
    await find(page, name);
    assert.equal(await page.locator("h2").textContent(), name);
    const chains = await page.locator(".chain").allTextContents();
    assert.ok(chains.includes(`${name} → ${name} → ${name}/${name} → ${name}`), name);
    await assertInert();
  }
});

test("the policy lets nothing be loaded or turned into markup", async (t) => {
  const { page, incidents } = await openReport(t, COMPANY);
  await assert.rejects(page.evaluate(() => (document.body.innerHTML = "<b>")), /TrustedHTML/);
  await Promise.all([
    page.waitForEvent("console", (message) => message.text().includes("default-src 'none'")),
    assert.rejects(page.evaluate(() => fetch("data:,text")), /Failed to fetch/),
  ]);
  // This test alone is meant to fill the console.
  await page.close();
  incidents.length = 0;
});

test("an empty tenant has every view", async (t) => {
  const { page } = await openReport(t, tenant({}));
  await visitEveryTab(page);
  await page.getByText("No group is nested in another.").waitFor();
});

test("cycles are drawn, and invisible characters are spelled out", async (t) => {
  const { page } = await openReport(t, tenant(untidy()));
  await visitEveryTab(page);
  const odd = String.raw`two\nlines\u{202e}`;
  const expected = ["G0 → G2", "G0 → G5", "G1 → G0", "G2 → G1", `${odd} → G2`, `${odd} → ${odd}`];
  assert.deepEqual((await arrows(page)).sort(), expected);
  assert.equal(await page.locator(".arrow.backward").count(), 2);
  await page.getByText("A dashed arrow closes a cycle.").waitFor();
  await assertBoxesAreApart(page);
});

test("3,000 users are shown a page at a time, and any of them can be found", async (t) => {
  const { page } = await openReport(t, tenant(full()));
  await visitEveryTab(page);
  await page.getByText("1–60 of 400 groups").waitFor();
  await assertBoxesAreApart(page);
  await openTab(page, "Matrix");
  await page.getByText("1–24 of 50 permissions").waitFor();
  await openTab(page, "People");
  const [first] = await rows(page);
  await page.getByRole("button", { name: "Next" }).click();
  await page.getByText("51–100 of 3,000 people").waitFor();
  assert.notDeepEqual((await rows(page))[0], first);
  await find(page, "auth0|user-2999");
  const chain = "auth0|user-2999 → Team 187 → Team 37 → Team 7 → Team 1 → Team 0";
  assert.deepEqual((await rows(section(page, "Groups")))[0], ["Team 0", chain]);
});

test("a group of 50,000 members can be filtered", async (t) => {
  const { page } = await openReport(t, tenant(wide(50_000)));
  await visitEveryTab(page);
  await find(page, "app/pay");
  await page.getByText("1–50 of 50,000 people").waitFor();
  await page.getByLabel("Filter people").fill("49999");
  assert.deepEqual(await rows(section(page, "People")), [
    ["auth0|49999", "auth0|49999 → G0 → app/Payer → pay"],
  ]);
});

test("a chain of 10,000 groups is shortened until it is asked for", async (t) => {
  const { page } = await openReport(t, tenant(deep(10_000)));
  await visitEveryTab(page);
  await find(page, "G5000");
  await page.getByText("The nearest 7 of 10,000 groups").waitFor();
  await find(page, "auth0|deep");
  const chain = section(page, "Permissions").locator(".chain");
  const ends = "auth0|deep → G9999 → G9998 → G9997 → 9,995 more → G1 → G0 → app/Payer → pay";
  assert.equal(await chain.textContent(), ends);
  await chain.locator("button").click();
  assert.equal(await chain.locator("a").count(), 10_003);
});
