// The frame of the page: the address after `#` chooses the view, and a search takes its place.

import { NOUNS, badge, capitalised, html } from "./elements.js";
import { entriesCard, entryRows } from "./entries.js";
import { matrixView } from "./matrix.js";
import { nestingView } from "./nesting.js";
import { data, entities, ofKind } from "./network.js";
import { LISTED, entityView, listing, searchView } from "./views.js";

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

const searchBox = /** @type {HTMLInputElement} */ (byId("search"));
const FIRST_VIEW = ofKind("group").length > 0 ? "nesting" : "role";

/** @returns {{ tab: string, content: Node[] }} */
function currentView() {
  const query = searchBox.value.trim();
  if (query) return { tab: "", content: searchView(query) };
  const [route, argument] = (location.hash.slice(1) || FIRST_VIEW).split("/");
  if (route === "expiry") return { tab: route, content: [entriesCard(entryRows)] };
  if (route === "matrix") return { tab: route, content: matrixView(Number(argument)) };
  const entity = route === "show" ? entities[Number(argument)] : undefined;
  const kind = LISTED.find((listed) => listed === (entity?.kind ?? route));
  if (!kind) return { tab: "nesting", content: nestingView() };
  return { tab: kind, content: entity ? entityView(entity, kind) : [listing(kind, ofKind(kind))] };
}

function show() {
  const { tab, content } = currentView();
  byId("view").replaceChildren(...content);
  for (const anchor of byId("tabs").querySelectorAll("a")) {
    anchor.ariaCurrent = anchor.hash === `#${tab}` ? "page" : null;
  }
}

function arrive() {
  searchBox.value = "";
  show();
  byId("view").focus({ preventScroll: true });
  scrollTo(0, 0);
}

function addTabs() {
  const lists = LISTED.map((kind) =>
    html("a", { href: `#${kind}` }, [`${capitalised(NOUNS[kind].many)} `, badge(ofKind(kind).length)]),
  );
  byId("tabs").append(
    html("a", { href: "#nesting" }, ["Nesting"]),
    html("a", { href: "#matrix" }, ["Matrix"]),
    ...lists,
    ...(entryRows.length > 0 ? [html("a", { href: "#expiry" }, ["Expiry ", badge(entryRows.length)])] : []),
  );
}

function sayWhatIsCovered() {
  const environment = data.environment === null ? "" : `, for ${data.environment}`;
  const origin = data.live
    ? `As read from the tenant${environment}`
    : `As the files declare it${environment}; the tenant may hold more`;
  const backend = data.backend === "core" ? "Core RBAC" : "Authorization Extension";
  const time = data.at === null ? [] : [`Expiry as at ${data.at}`];
  byId("origin").textContent = [backend, origin, ...time].join(" · ");
}

/** Each warning stands alone, and the limits share one box. */
function showCaveats() {
  const sentences = (/** @type {boolean} */ areWarnings) =>
    data.caveats.filter((it) => it.warning === areWarnings).map((it) => `${capitalised(it.message)}.`);
  for (const warning of sentences(true)) {
    byId("notices").append(html("p", { class: "notice warning", role: "note" }, [warning]));
  }
  const limits = sentences(false).map((limit) => html("li", {}, [limit]));
  if (limits.length === 0) return;
  const content = [html("strong", {}, ["What this report cannot show"]), html("ul", {}, limits)];
  byId("notices").append(html("div", { class: "notice", role: "note" }, content));
}

function offerThemes() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const choose = (/** @type {boolean} */ dark) => {
    document.documentElement.dataset.theme = dark ? "dark" : "light";
    byId("theme").textContent = dark ? "Light" : "Dark";
  };
  choose(system.matches);
  system.addEventListener("change", () => choose(system.matches));
  byId("theme").addEventListener("click", () => {
    choose(document.documentElement.dataset.theme !== "dark");
  });
}

addTabs();
sayWhatIsCovered();
showCaveats();
offerThemes();
show();
searchBox.addEventListener("input", show);
addEventListener("hashchange", arrive);
// A link to the view that a search is covering changes no address.
addEventListener("click", ({ target }) => {
  if (target instanceof Element && target.closest("a")?.hash === location.hash) arrive();
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  searchBox.focus();
});
