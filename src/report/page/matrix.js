// Groups against the permissions of one application. Where there are no groups, roles stand in.

import { NOUNS, aside, button, capitalised, card, chainLine, html, link } from "./elements.js";
import { Walk, ofKind } from "./network.js";
import { paged } from "./paging.js";

/** @import { Entity } from "./network.js" */

const MATRIX = { rows: 50, columns: 24, upright: 7 };
const ROW_KIND = ofKind("group").length > 0 ? "group" : "role";

/** @param {number} chosen The place of the application, in order of name. */
export function matrixView(chosen) {
  const permissions = ofKind("permission");
  const applications = [...new Set(permissions.map(({ application = "" }) => application))];
  if (applications.length === 0) return [card(["Matrix"], [aside("There are no permissions.")])];
  const application = applications[chosen] ?? applications[0];
  const choice = html("select", { "aria-label": "Application" });
  for (const name of applications) choice.add(new Option(name, name, false, name === application));
  choice.addEventListener("change", () => {
    history.replaceState(null, "", `#matrix/${choice.selectedIndex}`);
    content.replaceChildren(pages(choice.value));
  });
  const pages = (/** @type {string} */ name) =>
    paged(permissions.filter((it) => it.application === name), MATRIX.columns, "permissions", matrix);
  const content = html("div", {}, [pages(application)]);
  const marks = ROW_KIND === "group" ? "● through a role of its own   ○ through nesting   " : "";
  const legend = `${marks}Choose a mark for its chain.`;
  return [card([`What each ${ROW_KIND} can do in `, choice], [aside(legend), content])];
}

/**
 * Has a row for each group or role that holds any of the permissions.
 * @param {Entity[]} permissions
 */
function matrix(permissions) {
  const walks = permissions.map(
    (permission) => new Walk(permission, "heldBy", ({ kind }) => kind === "role" || kind === "group"),
  );
  const holders = ofKind(ROW_KIND).filter((holder) => walks.some((walk) => walk.has(holder)));
  const explanation = html("p", { class: "explanation", role: "status" });

  /**
   * @param {Entity} holder
   * @param {Walk} walk
   */
  function cell(holder, walk) {
    if (!walk.has(holder)) return html("td");
    const isOwn = walk.parent(holder).kind !== "group";
    const mark = button(isOwn ? "●" : "○", () => {
      explanation.replaceChildren(chainLine(walk.chain(holder)));
    });
    const way = ROW_KIND === "group" ? ` through ${isOwn ? "a role" : "nesting"}` : "";
    mark.title = `${holder.name} has ${walk.start.name}${way}`;
    return html("td", { class: isOwn ? "own" : "inherited" }, [mark]);
  }

  /** @param {Entity[]} page */
  function grid(page) {
    const titles = permissions.map((it) => html("th", { scope: "col" }, [link(it, it.name)]));
    const head = html("tr", {}, [html("th", { scope: "col" }, [capitalised(ROW_KIND)]), ...titles]);
    const rows = page.map((holder) => {
      const cells = walks.map((walk) => cell(holder, walk));
      return html("tr", {}, [html("th", { scope: "row" }, [link(holder)]), ...cells]);
    });
    const style = permissions.length > MATRIX.upright ? "matrix turned" : "matrix";
    const parts = [html("thead", {}, [head]), html("tbody", {}, rows)];
    return html("div", { class: "scroll" }, [html("table", { class: style }, parts)]);
  }

  const { one, many } = NOUNS[ROW_KIND];
  const rest = holders.length > 0 ? `${capitalised(many)} that are not listed have none` : `No ${one} has any`;
  return html("div", {}, [
    paged(holders, MATRIX.rows, many, grid),
    explanation,
    aside(`${rest} of these permissions. A permission's page also has those who hold it directly.`),
  ]);
}
