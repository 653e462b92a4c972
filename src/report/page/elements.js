// Small pieces of the page. Names only ever become text nodes and attribute values.

import { entryOf, fullName, personOf } from "./network.js";

/** @import { Entity, ListedKind } from "./network.js" */
/** @typedef {Node | string} Child */

/** A longer chain shows its two ends until it is asked for. */
const LONGEST_CHAIN = 12;
const CHAIN_END = 4;

/** @type {Record<ListedKind, { one: string, many: string }>} */
export const NOUNS = {
  person: { one: "person", many: "people" },
  idp_group: { one: "provider group", many: "provider groups" },
  group: { one: "group", many: "groups" },
  role: { one: "role", many: "roles" },
  permission: { one: "permission", many: "permissions" },
};

/**
 * @template {Element} E
 * @param {E} element
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  for (const child of children) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} [attributes]
 * @param {Child[]} [children]
 */
export function html(tag, attributes = {}, children = []) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Record<string, string | number>} [attributes]
 * @param {Child[]} [children]
 */
export function svg(tag, attributes = {}, children = []) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string} text
 * @param {() => void} action
 */
export function button(text, action) {
  const element = html("button", { type: "button" }, [text]);
  element.addEventListener("click", action);
  return element;
}

/** @param {number} number */
export function figure(number) {
  return number.toLocaleString("en");
}

/**
 * @param {number} number
 * @param {ListedKind} kind
 */
export function counted(number, kind) {
  return `${figure(number)} ${number === 1 ? NOUNS[kind].one : NOUNS[kind].many}`;
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {number} number */
export function badge(number) {
  return html("span", { class: "count" }, [figure(number)]);
}

/** @param {string} text */
export function aside(text) {
  return html("p", { class: "muted" }, [text]);
}

/** @param {Entity} entity */
export function address(entity) {
  return `#show/${personOf(entity).id}`;
}

/**
 * @param {Entity} entity
 * @param {string} [text]
 */
export function link(entity, text = fullName(entity)) {
  if (entity.kind === "group_name") {
    const title = "A mapping also matches the name of a group that the person is a direct member of";
    return html("span", { class: "name group", title }, [text]);
  }
  return html("a", { class: `name ${personOf(entity).kind}`, href: address(entity) }, [text]);
}

/**
 * @param {Entity[]} chain
 * @param {boolean} [whole]
 * @returns {HTMLElement}
 */
export function chainLine(chain, whole = chain.length <= LONGEST_CHAIN) {
  // As in `access`, a permission goes without its application, which its row or column names.
  const step = (/** @type {Entity} */ hop) =>
    link(hop, hop.kind === "permission" ? hop.name : fullName(hop));
  const rest = `${figure(chain.length - 2 * CHAIN_END)} more`;
  const steps = whole
    ? chain.map(step)
    : [
        ...chain.slice(0, CHAIN_END).map(step),
        button(rest, () => line.replaceWith(chainLine(chain, true))),
        ...chain.slice(-CHAIN_END).map(step),
      ];
  const parts = steps.flatMap((element, at) => (at === 0 ? [element] : [" → ", element]));
  const line = html("span", { class: "chain" }, parts);
  return line;
}

/**
 * A chain, and under it the `until` and `reason` of the entry with which it starts.
 * @param {Entity[]} chain
 */
export function chainWithTerms(chain) {
  const entry = entryOf(chain[0], chain[1]);
  if (!entry) return chainLine(chain);
  const terms = html("div", { class: entry.expired ? "terms expired" : "terms" }, [entry.text]);
  return html("div", {}, [chainLine(chain), terms]);
}

/**
 * @param {Child[]} heading
 * @param {Child[]} content
 */
export function card(heading, content) {
  return html("section", { class: "card" }, [html("h3", {}, heading), ...content]);
}
