#!/usr/bin/env node
// The `rolecall` command of the npm package. It runs the binary from the package that npm chose for
// this platform, and ends the way that the binary does.
"use strict";

const { spawn } = require("node:child_process");
const { constants } = require("node:os");

const isWindows = process.platform === "win32";

/** @type {NodeJS.Signals[]} */
const STOP_SIGNALS = isWindows
  ? ["SIGINT", "SIGBREAK"]
  : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];

/**
 * @param {string} message
 * @param {string} help
 * @returns {never}
 */
function fail(message, help) {
  console.error(`error: ${message}\nhelp: ${help}`);
  process.exit(1);
}

function findBinary() {
  const name = `rolecall-${process.platform}-${process.arch}`;
  try {
    return require.resolve(`${name}/rolecall${isWindows ? ".exe" : ""}`);
  } catch {
    return fail(
      `the package ${name}, which holds the program, is not installed`,
      "install rolecall again without --omit=optional; where there is no such package, build from source",
    );
  }
}

const binary = findBinary();

// The launcher must outlive a request to stop, as an apply first finishes its calls. On Windows the
// console tells the binary itself, and `kill` would end it in the middle of a call.
for (const signal of STOP_SIGNALS) {
  process.on(signal, () => isWindows || child.kill(signal));
}

const child = spawn(binary, process.argv.slice(2), { stdio: "inherit" });

child.on("error", (error) => {
  fail(`cannot run ${binary}: ${error.message}`, "install rolecall again, or build from source");
});

child.on("exit", (code, signal) => {
  if (signal === null) process.exit(code ?? 1);
  // Node ignores some signals. For those, the exit code is the one that a shell would report.
  process.exitCode = 128 + constants.signals[signal];
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
});
