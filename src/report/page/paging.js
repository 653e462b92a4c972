// Lists of any length, of which one page at a time is in the document.

import { aside, button, figure, html } from "./elements.js";
import { matcher } from "./network.js";

/** @import { Child } from "./elements.js" */
/** @import { Entity } from "./network.js" */
/**
 * @template {Entity} [Row=Entity]
 * @typedef {{ title: string, cell: (row: Row) => Child, style?: string }} Column
 */

const ROWS = 50;

/**
 * Shows `draw` of one page, under a filter, a count and buttons if there is more than one.
 * @template {Entity} Row
 * @param {Row[]} all
 * @param {number} size
 * @param {string} noun What the items are, in the plural.
 * @param {(page: Row[]) => Node} draw
 */
export function paged(all, size, noun, draw) {
  if (all.length <= size) return draw(all);
  let items = all;
  let first = 0;
  const content = html("div");
  const status = html("span", { class: "muted", role: "status" });
  const previous = button("Previous", () => turnTo(first - size));
  const next = button("Next", () => turnTo(first + size));
  const purpose = `Filter ${noun}`;
  const filter = html("input", { type: "search", placeholder: purpose, "aria-label": purpose });
  filter.addEventListener("input", () => {
    items = all.filter(matcher(filter.value));
    turnTo(0);
  });

  /** @param {number} start */
  function turnTo(start) {
    first = start;
    const page = items.slice(first, first + size);
    const last = first + page.length;
    const range = last === 0 ? "0" : `${figure(first + 1)}–${figure(last)}`;
    status.textContent = `${range} of ${figure(items.length)} ${noun}`;
    previous.disabled = first === 0;
    next.disabled = last === items.length;
    content.replaceChildren(last === 0 ? aside("Nothing matches.") : draw(page));
  }

  turnTo(0);
  return html("div", {}, [html("div", { class: "pager" }, [filter, status, previous, next]), content]);
}

/**
 * @template {Entity} Row
 * @param {Row[]} rows
 * @param {string} noun
 * @param {Column<Row>[]} columns
 * @param {number} [size]
 */
export function pagedTable(rows, noun, columns, size = ROWS) {
  if (rows.length === 0) return aside("None.");
  return paged(rows, size, noun, (page) => {
    const titles = columns.map(({ title, style = "" }) =>
      html("th", { scope: "col", class: style }, [title]),
    );
    const lines = page.map((entity) => {
      const cells = columns.map(({ cell, style = "" }) => html("td", { class: style }, [cell(entity)]));
      return html("tr", {}, cells);
    });
    const parts = [html("thead", {}, [html("tr", {}, titles)]), html("tbody", {}, lines)];
    return html("div", { class: "scroll" }, [html("table", {}, parts)]);
  });
}
