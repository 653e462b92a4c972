// The licences of the crates that the binary is built from. Most of them ask that their text goes
// with every copy.
"use strict";

const fs = require("node:fs");
const path = require("node:path");

/**
 * The parts of `cargo metadata` that packaging reads.
 * @typedef {{id: string, name: string, version: string, manifest_path: string,
 *   license: string | null, description: string | null, keywords: string[]}} Crate
 * @typedef {{id: string, deps: {pkg: string, dep_kinds: {kind: string | null}[]}[]}} Resolved
 * @typedef {{packages: Crate[], resolve: {root: string, nodes: Resolved[]},
 *   target_directory: string}} Metadata
 */

const LICENCE_FILE = /^(licen[cs]e|copying|copyright|notice|unlicense)(?!.*\.rs$)/i;

/**
 * Every crate that rolecall depends on, but for those that only tests and build scripts use.
 * @param {Metadata} metadata
 */
function dependencies({ packages, resolve }) {
  const nodes = new Map(resolve.nodes.map((node) => [node.id, node]));
  const reached = new Set([resolve.root]);
  for (const id of reached) {
    for (const { pkg, dep_kinds } of nodes.get(id)?.deps ?? []) {
      if (dep_kinds.some(({ kind }) => kind === null)) reached.add(pkg);
    }
  }
  return packages.filter(({ id }) => id !== resolve.root && reached.has(id));
}

/**
 * The text of each licence file in a crate, including those of the C code that it bundles.
 * @param {Crate} crate
 */
function licenceTexts(crate) {
  const folder = path.dirname(crate.manifest_path);
  return fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .sort()
    .map((name) => path.join(folder, name))
    .filter((file) => LICENCE_FILE.test(path.basename(file)) && fs.statSync(file).isFile())
    .map((file) => fs.readFileSync(file, "utf8").trim());
}

/**
 * One document that gives each distinct text once, under the crates that use it.
 * @param {Metadata} metadata
 */
function thirdPartyLicences(metadata) {
  /** @type {Map<string, string[]>} */
  const cratesByText = new Map();
  for (const crate of dependencies(metadata)) {
    const texts = new Set(licenceTexts(crate));
    if (texts.size === 0) texts.add("These crates name their licence, and include no text of it.");
    for (const text of texts) {
      const title = `${crate.name} ${crate.version} (${crate.license ?? "see its text"})`;
      cratesByText.set(text, [...(cratesByText.get(text) ?? []), title]);
    }
  }
  const rule = "=".repeat(80);
  const sections = [...cratesByText].map(([text, crates]) => [rule, ...crates, rule, "", text, ""]);
  return ["rolecall is built from the crates below.", "", ...sections.flat()].join("\n");
}

module.exports = { thirdPartyLicences };
