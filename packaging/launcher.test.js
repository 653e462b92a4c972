// Runs the launcher beside a platform package whose binary is a shell script.
"use strict";

const assert = require("node:assert/strict");
const { spawn, spawnSync } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { after, test } = require("node:test");

const PLATFORM_PACKAGE = `rolecall-${process.platform}-${process.arch}`;

const work = fs.mkdtempSync(path.join(os.tmpdir(), "a launcher "));
after(() => fs.rmSync(work, { recursive: true }));

/**
 * Lays the packages out as npm does, and gives the launcher's path.
 * @param {string | null} script The binary, or null to leave its package out.
 */
function install(script, mode = 0o755) {
  const modules = path.join(fs.mkdtempSync(path.join(work, "project")), "node_modules");
  const launcher = path.join(modules, "rolecall", "launcher.js");
  fs.cpSync(path.join(__dirname, "launcher.js"), launcher);
  if (script !== null) {
    fs.mkdirSync(path.join(modules, PLATFORM_PACKAGE));
    const binary = path.join(modules, PLATFORM_PACKAGE, "rolecall");
    fs.writeFileSync(binary, `#!/bin/sh\n${script}\n`, { mode });
  }
  return launcher;
}

/** @param {string[]} args */
function node(args, input = "") {
  return spawnSync(process.execPath, args, { input, encoding: "utf8" });
}

test("arguments, the three streams and the exit code pass through", () => {
  const launcher = install(`printf '[%s]' "$@"; cat >&2; exit 3`);
  const { stdout, stderr, status } = node([launcher, "a b", "", "$HOME", "--help"], "typed");
  assert.deepEqual([stdout, stderr, status], ["[a b][][$HOME][--help]", "typed", 3]);
});

for (const name of /** @type {const} */ (["INT", "TERM", "HUP", "QUIT"])) {
  test(`SIG${name} reaches the binary, and the launcher waits for it to finish`, async () => {
    const wait = "for second in $(seq 60); do sleep 1; done";
    const launcher = install(`trap 'exit 7' ${name}; echo ready; ${wait}`);
    const child = spawn(process.execPath, [launcher]);
    await once(child.stdout, "data");
    child.kill(`SIG${name}`);
    assert.deepEqual(await once(child, "exit"), [7, null]);
  });
}

test("a signal that ends the binary ends the launcher too", () => {
  for (const name of ["INT", "TERM", "KILL"]) {
    assert.equal(node([install(`kill -${name} $$`)]).signal, `SIG${name}`);
  }
  const { status, signal } = node([install("kill -PIPE $$")]);
  assert.ok(signal === "SIGPIPE" || status === 141, `${status} ${signal}`);
});

test("a binary that is missing or cannot run is named", () => {
  const missing = node([install(null)]);
  assert.equal(missing.status, 1);
  assert.match(missing.stderr, new RegExp(`^error: the package ${PLATFORM_PACKAGE}`));

  const forbidden = node([install("exit 0", 0o644)]);
  assert.equal(forbidden.status, 1);
  assert.match(forbidden.stderr, /^error: cannot run .*rolecall: /);
});
