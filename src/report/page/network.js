// The tenant as nodes and edges, and the search that finds chains in it.

/** @typedef {"group" | "role" | "permission" | "person" | "idp_group"} ListedKind */
/** @typedef {ListedKind | "login" | "group_name"} Kind */

/**
 * @typedef {object} Entity
 * @property {number} id Its place in `entities`.
 * @property {Kind} kind
 * @property {string} name
 * @property {string} [application]
 * @property {string} [detail] A description, a person's user id, or a login's connection.
 * @property {boolean} [unmanaged] Some or all of its members or direct users are not known.
 * @property {boolean} [rbac_off] It is a scope that anyone gets by asking.
 * @property {string} [declared_as] On Core, what the files call an application's role.
 * @property {Entity[]} holds
 * @property {Entity[]} heldBy
 */

/**
 * The `until` and `reason` of one edge.
 * @typedef {object} ListEntry
 * @property {number} from
 * @property {number} to
 * @property {string} text Both in words, as `access` prints them.
 * @property {string | null} until
 * @property {string | null} reason
 * @property {boolean} expired
 * @property {number | null} end When it ends, in seconds since 1970.
 */

/**
 * @typedef {object} Data
 * @property {"extension" | "core"} backend
 * @property {boolean} live
 * @property {string | null} environment
 * @property {string | null} at The time at which `until` was judged, if one was chosen.
 * @property {{ message: string, warning: boolean }[]} caveats
 * @property {Omit<Entity, "id" | "holds" | "heldBy">[]} nodes Sorted by kind and name.
 * @property {[number, number][]} edges
 * @property {ListEntry[]} entries
 */

/** @type {Data} */
export const data = JSON.parse(document.getElementById("data")?.textContent ?? "");

/** @type {Entity[]} */
export const entities = data.nodes.map((node, id) => ({ ...node, id, holds: [], heldBy: [] }));
for (const [from, to] of data.edges) {
  entities[from].holds.push(entities[to]);
  entities[to].heldBy.push(entities[from]);
}

export const listEntries = data.entries;
const entriesByEdge = new Map(listEntries.map((entry) => [`${entry.from} ${entry.to}`, entry]));

/**
 * @param {Entity} holder
 * @param {Entity} held
 */
export function entryOf(holder, held) {
  return entriesByEdge.size > 0 ? entriesByEdge.get(`${holder.id} ${held.id}`) : undefined;
}

const NEVER = Number.MAX_SAFE_INTEGER;

/** @param {ListEntry | undefined} entry */
export function endOf(entry) {
  return entry?.end ?? NEVER;
}

/**
 * @param {Kind} kind
 * @param {Entity[]} [among]
 */
export function ofKind(kind, among = entities) {
  return among.filter((entity) => entity.kind === kind);
}

/** @param {Entity} entity */
export function fullName({ application, name }) {
  return application === undefined ? name : `${application}/${name}`;
}

/**
 * The person behind a login, and any other entity itself.
 * @param {Entity} entity
 */
export function personOf(entity) {
  return entity.kind === "login" ? entity.holds[0] : entity;
}

/** @param {string} text */
function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

/** @type {string[] | undefined} */
let searchTexts;

/**
 * A test for having every word of the query, whatever its case and accents.
 * @param {string} query
 * @returns {(entity: Entity) => boolean}
 */
export function matcher(query) {
  const texts = (searchTexts ??= entities.map((entity) =>
    folded([fullName(entity), entity.declared_as, entity.detail, personOf(entity).detail].join(" ")),
  ));
  const words = folded(query).split(/\s+/);
  return (entity) => words.every((word) => texts[entity.id].includes(word));
}

/**
 * A breadth-first search. To all that it reaches it finds the chain that lasts longest, and among
 * those the shortest.
 */
export class Walk {
  /**
   * @param {Entity} start
   * @param {"holds" | "heldBy"} heading
   * @param {(entity: Entity) => boolean} [enters]
   */
  constructor(start, heading, enters = () => true) {
    this.start = start;
    this.heading = heading;
    /** Nearest first. */
    this.reached = [start];
    /** @type {Int32Array} */
    this.parents = new Int32Array(entities.length).fill(-1);
    this.parents[start.id] = start.id;
    /** @type {Map<number, [Entity, Entity][]>} The steps along entries that end, by their end. */
    const postponed = new Map();
    let done = 0;
    const spread = () => {
      for (; done < this.reached.length; done++) {
        const parent = this.reached[done];
        for (const next of parent[heading].filter(enters)) {
          const end = endOf(heading === "holds" ? entryOf(parent, next) : entryOf(next, parent));
          if (end === NEVER) {
            this.#step(parent, next);
          } else {
            const steps = postponed.get(end) ?? [];
            steps.push([parent, next]);
            postponed.set(end, steps);
          }
        }
      }
    };
    spread();
    // A chain has at most one entry, so no further step is postponed from here on.
    for (const [, steps] of [...postponed].sort(([a], [b]) => b - a)) {
      for (const [parent, next] of steps) this.#step(parent, next);
      spread();
    }
  }

  /**
   * @param {Entity} parent
   * @param {Entity} next
   */
  #step(parent, next) {
    if (this.has(next)) return;
    this.parents[next.id] = parent.id;
    this.reached.push(next);
  }

  /** @param {Entity} entity */
  has(entity) {
    return this.parents[entity.id] >= 0;
  }

  /**
   * One step back towards the start.
   * @param {Entity} entity
   */
  parent(entity) {
    return entities[this.parents[entity.id]];
  }

  /**
   * What it reached of one kind, less the start. The login of a person who is reached anyway adds
   * nothing; any other counts as a person.
   * @param {ListedKind} kind
   */
  found(kind) {
    return this.reached.filter((entity) => {
      if (entity.kind === "login") return kind === "person" && !this.has(personOf(entity));
      return entity.kind === kind && entity !== this.start;
    });
  }

  /**
   * The chain between the start and a reached entity, from who holds to what is held.
   * @param {Entity} end
   */
  chain(end) {
    const chain = [end];
    for (let hop = end; hop !== this.start; ) {
      hop = this.parent(hop);
      chain.push(hop);
    }
    return this.heading === "holds" ? chain.reverse() : chain;
  }
}
