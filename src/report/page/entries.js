// The entries of `members` and `users` that have an `until` or a `reason`.

import { aside, badge, card, html, link } from "./elements.js";
import { endOf, entities, listEntries } from "./network.js";
import { pagedTable } from "./paging.js";

/** @import { Entity, ListEntry } from "./network.js" */
/** @typedef {Entity & { entry: ListEntry }} Row A person, once for each of their entries. */

/** @type {Row[]} What ends soonest comes first. */
export const entryRows = listEntries
  .map((entry) => ({ ...entities[entry.from], entry }))
  .filter(({ kind }) => kind === "person")
  .sort((a, b) => endOf(a.entry) - endOf(b.entry));

/** @param {Row} row */
function untilCell({ entry: { until, expired } }) {
  if (until === null) return "No end";
  const text = expired ? `${until} (expired, but still in the tenant)` : until;
  return html("span", { class: expired ? "terms expired" : "terms" }, [text]);
}

/** @param {Row[]} rows */
export function entriesCard(rows) {
  const table = pagedTable(rows, "entries", [
    { title: "Person", cell: (row) => link(row), style: "first" },
    { title: "Listed in", cell: ({ entry }) => link(entities[entry.to]) },
    { title: "Until", cell: untilCell },
    { title: "Reason", cell: ({ entry }) => entry.reason ?? "", style: "detail" },
  ]);
  const legend = "A date lasts to the end of that day in UTC. Access ends with the first apply after that.";
  return card(["Expiry and reasons ", badge(rows.length)], [aside(legend), table]);
}
