// The nesting of groups, drawn so that it reads from left to right as chains do.

import { address, aside, badge, card, counted, html, link, svg } from "./elements.js";
import { innerGroups, layOut, outerGroups } from "./layout.js";
import { Walk, fullName, ofKind } from "./network.js";
import { paged } from "./paging.js";

/** @import { Entity } from "./network.js" */
/** @typedef {{ x: number, y: number }} Corner */

const BOX = { width: 240, height: 52, across: 292, down: 62, margin: 26 };
const GROUPS_PER_DRAWING = 60;
/** How far the drawing around one group goes, in each direction. */
const AROUND = { groups: 25, levels: 3 };

export function nestingView() {
  const groups = ofKind("group");
  const isNested = (/** @type {Entity} */ group) =>
    outerGroups(group).length + innerGroups(group).length > 0;
  const nested = [...layOut(groups.filter(isNested)).keys()];
  const alone = groups.filter((group) => !isNested(group));
  const chips = (/** @type {Entity[]} */ page) =>
    html("p", { class: "chips" }, page.map((group) => link(group)));
  const legend = "Along an arrow, members also join the next group and get its roles.";
  const graph = () => [aside(legend), paged(nested, GROUPS_PER_DRAWING, "groups", drawing)];
  return [
    card(
      ["Nested groups ", badge(nested.length)],
      nested.length > 0 ? graph() : [aside("No group is nested in another.")],
    ),
    ...(alone.length > 0
      ? [card(["Groups without nesting ", badge(alone.length)], [paged(alone, 200, "groups", chips)])]
      : []),
  ];
}

/**
 * The groups nearest to one group, if it has any.
 * @param {Entity} group
 */
export function surroundings(group) {
  const walks = /** @type {const} */ (["holds", "heldBy"]).map(
    (heading) => new Walk(group, heading, ({ kind }) => kind === "group"),
  );
  const all = new Set(walks.flatMap((walk) => walk.reached));
  if (all.size === 1) return [];
  const nearest = (/** @type {Walk} */ walk) =>
    walk.reached.slice(0, AROUND.groups).filter((it) => walk.chain(it).length <= AROUND.levels + 1);
  const near = [...new Set(walks.flatMap(nearest))];
  const part = `The nearest ${near.length} of ${counted(all.size, "group")}. Choose one to go on.`;
  return [card(["Nesting"], [...(near.length < all.size ? [aside(part)] : []), drawing(near, group)])];
}

/**
 * @param {Entity[]} groups
 * @param {Entity} [focus]
 */
function drawing(groups, focus) {
  const places = [...layOut(groups)];
  const levels = Math.max(...places.map(([, { level }]) => level));
  const rows = Math.max(...places.map(([, { row }]) => row));
  const corners = new Map(
    places.map(([group, { level, row }]) => [
      group,
      { x: BOX.margin + (levels - level) * BOX.across, y: BOX.margin / 2 + row * BOX.down },
    ]),
  );
  const arrows = [...corners].flatMap(([group, from]) =>
    outerGroups(group).flatMap((outer) => {
      const to = corners.get(outer);
      if (!to) return [];
      return [{ ends: [group, outer], line: arrow(from, to, `${group.name} → ${outer.name}`) }];
    }),
  );
  /** @param {Entity} [group] Arrows can share a stretch, so all but this group's fade. */
  function singleOut(group) {
    for (const { ends, line } of arrows) {
      line.classList.toggle("faded", group !== undefined && !ends.includes(group));
    }
  }
  const boxes = [...corners].map(([group, corner]) => {
    const neighbours = [...outerGroups(group), ...innerGroups(group)];
    const element = box(group, corner, neighbours.filter((it) => !corners.has(it)).length, group === focus);
    for (const type of ["pointerenter", "focusin"]) element.addEventListener(type, () => singleOut(group));
    for (const type of ["pointerleave", "focusout"]) element.addEventListener(type, () => singleOut());
    return element;
  });
  const width = 2 * BOX.margin + levels * BOX.across + BOX.width;
  const height = BOX.margin + rows * BOX.down + BOX.height;
  const size = { width, height, viewBox: `0 0 ${width} ${height}` };
  const style = levels < 5 ? "graph fitted" : "graph";
  const parts = [...arrows.map(({ line }) => line), ...boxes];
  const graph = svg("svg", { ...size, class: style, "aria-label": "Nesting" }, parts);
  const cycles = graph.querySelector(".backward") ? [aside("A dashed arrow closes a cycle.")] : [];
  return html("div", { class: "scroll" }, [graph, ...cycles]);
}

/**
 * @param {Corner} from
 * @param {Corner} to
 * @param {string} title
 */
function arrow(from, to, title) {
  const [x1, y1] = [from.x + BOX.width, from.y + BOX.height / 2];
  const [x2, y2] = [to.x - 7, to.y + BOX.height / 2];
  const closesCycle = to.x <= from.x;
  const lane = from.y + (BOX.height + BOX.down) / 2;
  // An arrow that passes other columns goes between the rows, where no box seems to be its end.
  const course =
    to.x - from.x === BOX.across
      ? `C${x1 + 30},${y1} ${x2 - 30},${y2} ${x2},${y2}`
      : `h12 V${lane} H${x2 - 12} V${y2} H${x2}`;
  return svg("g", { class: closesCycle ? "arrow backward" : "arrow" }, [
    svg("title", {}, [title]),
    svg("path", { d: `M${x1},${y1} ${course}` }),
    svg("polygon", { points: `${x2},${y2 - 4} ${x2 + 7},${y2} ${x2},${y2 + 4}` }),
  ]);
}

/**
 * @param {Entity} group
 * @param {Corner} corner
 * @param {number} undrawn How many of its links lead out of the drawing.
 * @param {boolean} isFocus
 */
function box(group, { x, y }, undrawn, isFocus) {
  const members = ofKind("person", group.heldBy).length;
  const roles = ofKind("role", group.holds).map(fullName);
  const people = [
    ...(members > 0 ? [counted(members, "person")] : []),
    ...(group.unmanaged ? [members > 0 ? "maybe more" : "not listed"] : []),
    ...(ofKind("idp_group", group.heldBy).length > 0 ? ["mapped"] : []),
  ].join(", ");
  const given = roles.length > 1 ? counted(roles.length, "role") : roles.join();
  const beyond = undrawn > 0 ? `+${counted(undrawn, "group")}` : "";
  const content = html("a", { class: isFocus ? "box focus" : "box", href: address(group) }, [
    html("div", {}, [
      html("strong", { title: group.name }, [group.name]),
      html("small", { title: "Direct members" }, [people]),
    ]),
    html("div", {}, [
      html("span", { title: roles.join("\n") }, [given]),
      html("small", { title: "Nesting outside this drawing" }, [beyond]),
    ]),
  ]);
  return svg("foreignObject", { x, y, width: BOX.width, height: BOX.height }, [content]);
}
