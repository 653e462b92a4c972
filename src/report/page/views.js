// Lists, search results, and the page of one person, group, role or permission.

import { NOUNS, aside, badge, capitalised, card, chainWithTerms, figure, html, link } from "./elements.js";
import { entriesCard, entryRows } from "./entries.js";
import { surroundings } from "./nesting.js";
import { Walk, fullName, matcher, ofKind, personOf } from "./network.js";
import { pagedTable } from "./paging.js";

/** @import { Entity, ListedKind } from "./network.js" */
/** @import { Column } from "./paging.js" */

/** @type {ListedKind[]} */
export const LISTED = ["person", "group", "role", "permission", "idp_group"];
const RESULTS_PER_KIND = 10;
const RBAC_OFF = "RBAC is off for its API, so anyone gets it by asking, not only those listed here.";

/**
 * A walk from each of a person's logins, with what only that login gets.
 * @param {Entity} entity
 * @param {Walk} own The walk from the entity itself.
 * @param {ListedKind} kind
 */
function extras(entity, own, kind) {
  const logins = entity.kind === "person" ? ofKind("login", entity.heldBy) : [];
  return logins
    .map((login) => new Walk(login, "holds"))
    .map((walk) => ({ walk, found: walk.found(kind).filter((it) => !own.has(it)) }))
    .filter(({ found }) => found.length > 0);
}

/**
 * How many of a kind an entity has, through any connection.
 * @param {ListedKind} kind
 * @returns {Column}
 */
function heldCount(kind) {
  const cell = (/** @type {Entity} */ entity) => {
    const walk = new Walk(entity, "holds");
    const more = new Set(extras(entity, walk, kind).flatMap(({ found }) => found));
    return figure(walk.found(kind).length + more.size);
  };
  return { title: capitalised(NOUNS[kind].many), cell, style: "number" };
}

/**
 * How many of a kind have an entity.
 * @param {ListedKind} kind
 * @returns {Column}
 */
function holderCount(kind) {
  const cell = (/** @type {Entity} */ entity) =>
    figure(new Set(new Walk(entity, "heldBy").found(kind).map(personOf)).size);
  return { title: capitalised(NOUNS[kind].many), cell, style: "number" };
}

/**
 * @param {ListedKind} kind
 * @returns {Column}
 */
function nameColumn(kind) {
  return { title: capitalised(NOUNS[kind].one), cell: (entity) => link(entity), style: "first" };
}

/**
 * @param {ListedKind} kind
 * @param {Entity[]} rows
 * @param {number} [size]
 */
export function listing(kind, rows, size) {
  const detail = (/** @type {string} */ title) => ({
    title,
    cell: (/** @type {Entity} */ entity) => entity.detail ?? "",
    style: "detail",
  });
  const name = nameColumn(kind);
  const people = holderCount("person");
  /** @type {Column} */
  const peopleOrAnyone = {
    ...people,
    cell: (entity) => (entity.rbac_off ? html("span", { class: "alarm" }, ["Anyone"]) : people.cell(entity)),
  };
  const columns = {
    person: [name, detail("User id"), heldCount("group"), heldCount("role"), heldCount("permission")],
    idp_group: [name, heldCount("group"), heldCount("role"), heldCount("permission")],
    group: [name, detail("Description"), people, heldCount("permission")],
    role: [name, detail("Description"), people, heldCount("permission")],
    permission: [name, detail("Description"), peopleOrAnyone, holderCount("idp_group")],
  }[kind].filter(({ style }) => style !== "detail" || rows.some((entity) => entity.detail));
  const { many } = NOUNS[kind];
  return card([`${capitalised(many)} `, badge(rows.length)], [pagedTable(rows, many, columns, size)]);
}

/** @param {string} query */
export function searchView(query) {
  const matches = matcher(query);
  const results = LISTED.flatMap((kind) => {
    const found = ofKind(kind).filter(matches);
    return found.length > 0 ? [listing(kind, found, RESULTS_PER_KIND)] : [];
  });
  return results.length > 0 ? results : [card(["Search"], [aside(`Nothing matches “${query}”.`)])];
}

/**
 * @param {string} title
 * @param {ListedKind} kind
 * @param {Walk} walk
 * @param {Entity[]} [found]
 */
function chains(title, kind, walk, found = walk.found(kind)) {
  const chain = { title: "Chain", cell: (/** @type {Entity} */ it) => chainWithTerms(walk.chain(it)) };
  const rows = found.sort((a, b) => a.id - b.id);
  const table = pagedTable(rows, NOUNS[kind].many, [nameColumn(kind), chain]);
  return card([`${title} `, badge(rows.length)], [table]);
}

/**
 * @param {Entity} entity
 * @param {ListedKind} entityKind
 */
export function entityView(entity, entityKind) {
  const [held, holders] = [new Walk(entity, "holds"), new Walk(entity, "heldBy")];
  const has = (/** @type {ListedKind} */ kind) => {
    const title = capitalised(NOUNS[kind].many);
    const others = extras(entity, held, kind).map(({ walk, found }) =>
      chains(`${title} only through ${walk.start.detail}`, kind, walk, found),
    );
    return [chains(title, kind, held), ...others];
  };
  const ifAny = (/** @type {string} */ title, /** @type {ListedKind} */ kind, walk = holders) =>
    walk.found(kind).length > 0 ? [chains(title, kind, walk)] : [];
  const people = () => [chains("People", "person", holders), ...ifAny("Provider groups", "idp_group")];
  const login = () => [...has("permission"), ...has("role"), ...has("group")];
  const sections = {
    person: login,
    idp_group: login,
    group: () => [
      ...surroundings(entity),
      ...has("permission"),
      ...has("role"),
      ...people(),
      ...ifAny("Nested in", "group", held),
      ...ifAny("Nested groups", "group"),
    ],
    role: () => [...has("permission"), ...people(), ...ifAny("Groups", "group")],
    permission: () => [...people(), ...ifAny("Groups", "group"), ...ifAny("Roles", "role")],
  }[entityKind]();
  const missing = entityKind === "group" ? "members" : "direct users";
  const heading = html("div", { class: "subject" }, [
    html("span", { class: `name ${entityKind}` }, [NOUNS[entityKind].one]),
    html("h2", {}, [fullName(entity)]),
    ...(entity.detail ? [aside(entity.detail)] : []),
    ...(entity.declared_as ? [aside(`The files call it ${entity.declared_as}.`)] : []),
    ...(entity.unmanaged ? [aside(`Its ${missing} are managed elsewhere, so some may be missing here.`)] : []),
    ...(entity.rbac_off ? [html("p", { class: "alarm" }, [RBAC_OFF])] : []),
  ]);
  const entries = entryRows.filter(({ entry }) => [entry.from, entry.to].includes(entity.id));
  return [heading, ...sections, ...(entries.length > 0 ? [entriesCard(entries)] : [])];
}
