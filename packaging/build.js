#!/usr/bin/env node
// Builds the release files for this machine: an archive with its checksum, the npm package that
// holds the binary, and the npm launcher. It needs only Node, npm, cargo and tar.
"use strict";

const { execFileSync, execSync } = require("node:child_process");
const { createHash } = require("node:crypto");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { parseArgs } = require("node:util");

const { thirdPartyLicences } = require("./licences.js");

const USAGE = `Usage: node packaging/build.js [--binary FILE] [--target TRIPLE] [--out FOLDER]

  --binary FILE    Package this binary, and compile nothing
  --target TRIPLE  A Rust target that runs on this machine [default: the toolchain's own]
  --out FOLDER     Where to put the files [default: target/release-files]`;

const ROOT = path.dirname(__dirname);

/** Node's names for the platforms that the release workflow builds. */
const PLATFORMS = ["linux-x64", "linux-arm64", "darwin-x64", "darwin-arm64", "win32-x64"];
const PLATFORM = `${process.platform}-${process.arch}`;
const PROGRAM = process.platform === "win32" ? "rolecall.exe" : "rolecall";

/** The file name under which each shell looks for completions. */
const COMPLETIONS = {
  bash: "rolecall.bash",
  zsh: "_rolecall",
  fish: "rolecall.fish",
  powershell: "_rolecall.ps1",
};

/**
 * @typedef {import("./licences.js").Crate} Crate
 * @typedef {Record<string, string | Buffer>} Files Each file's content, by its relative path.
 */

/**
 * Runs a program, and gives what it printed.
 * @param {string} program
 * @param {string[]} args
 */
function run(program, args, cwd = ROOT) {
  return execFileSync(program, args, {
    cwd,
    encoding: "utf8",
    maxBuffer: Infinity,
    stdio: ["ignore", "pipe", "inherit"],
  });
}

/**
 * @param {string} folder
 * @param {Files} files
 */
function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content, { mode: name === PROGRAM ? 0o755 : 0o644 });
  }
}

/**
 * Makes NAME.tar.gz, which unpacks to the folder NAME, and its checksum in the form of `sha256sum`.
 * @param {string} work
 * @param {string} name
 * @param {Files} files
 * @returns {Files}
 */
function archive(work, name, files) {
  const file = `${name}.tar.gz`;
  writeFiles(path.join(work, name), files);
  run("tar", ["-czf", file, name], work);
  const bytes = fs.readFileSync(path.join(work, file));
  const checksum = createHash("sha256").update(bytes).digest("hex");
  return { [file]: bytes, [`${file}.sha256`]: `${checksum}  ${file}\n` };
}

/**
 * Makes an npm package. None has a script, so nothing runs or is downloaded when it is installed.
 * @param {string} work
 * @param {{name: string, version: string} & Record<string, unknown>} manifest
 * @param {Files} files
 * @returns {Files}
 */
function npmPackage(work, manifest, files) {
  const folder = path.join(work, manifest.name);
  writeFiles(folder, { ...files, "package.json": `${JSON.stringify(manifest, null, 2)}\n` });
  // Through a shell, because on Windows npm is a batch file.
  execSync("npm pack --loglevel=error", { cwd: folder, stdio: ["ignore", "ignore", "inherit"] });
  const file = `${manifest.name}-${manifest.version}.tgz`;
  return { [file]: fs.readFileSync(path.join(folder, file)) };
}

/**
 * @param {string} work A folder to fill.
 * @param {{binary: string, target: string, crate: Crate, licences: string}} release
 * @returns {Files}
 */
function releaseFiles(work, { binary, target, crate, licences }) {
  const { version, description, license, keywords } = crate;
  const read = (/** @type {string} */ name) => fs.readFileSync(path.join(ROOT, name));
  const texts = { LICENSE: read("LICENSE"), "README.md": read("README.md") };
  const program = { [PROGRAM]: fs.readFileSync(binary), "THIRD-PARTY-LICENSES.txt": licences };
  const completions = Object.entries(COMPLETIONS).map(([shell, file]) => [
    `completions/${file}`,
    run(binary, ["completions", shell]),
  ]);
  const platformManifest = {
    name: `rolecall-${PLATFORM}`,
    version,
    description: `The binary of rolecall for ${PLATFORM}. Install the package rolecall instead.`,
    license,
    os: [process.platform],
    cpu: [process.arch],
    // A musl binary is static, and runs on any Linux.
    ...(target.endsWith("-linux-gnu") && { libc: ["glibc"] }),
    preferUnplugged: true,
  };
  const launcherManifest = {
    name: "rolecall",
    version,
    description,
    license,
    keywords,
    bin: { rolecall: "launcher.js" },
    engines: { node: ">=20" },
    optionalDependencies: Object.fromEntries(PLATFORMS.map((it) => [`rolecall-${it}`, version])),
  };
  return {
    ...archive(work, `rolecall-${version}-${target}`, {
      ...program,
      ...texts,
      ...Object.fromEntries(completions),
    }),
    ...npmPackage(work, platformManifest, { ...program, LICENSE: texts.LICENSE }),
    ...npmPackage(work, launcherManifest, {
      ...texts,
      "launcher.js": read("packaging/launcher.js"),
    }),
  };
}

/**
 * Builds with the `dist` profile, and gives the binary's path.
 * @param {string} target
 * @param {string} targetFolder
 */
function compile(target, targetFolder) {
  run("cargo", ["build", "--locked", "--profile=dist", `--target=${target}`]);
  return path.join(targetFolder, target, "dist", PROGRAM);
}

function main() {
  const { values } = parseArgs({
    options: {
      binary: { type: "string" },
      target: { type: "string" },
      out: { type: "string" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) return console.log(USAGE);
  if (!PLATFORMS.includes(PLATFORM)) throw new Error(`there are no release files for ${PLATFORM}`);

  const target = values.target ?? run("rustc", ["--print", "host-tuple"]).trim();
  const flags = ["--locked", "--format-version=1", `--filter-platform=${target}`];
  /** @type {import("./licences.js").Metadata} */
  const metadata = JSON.parse(run("cargo", ["metadata", ...flags]));
  const crate = metadata.packages.find((it) => it.id === metadata.resolve.root);
  if (!crate) throw new Error("cargo does not list the package rolecall");

  const binary = path.resolve(values.binary ?? compile(target, metadata.target_directory));
  const version = run(binary, ["--version"]).trim();
  if (version !== `rolecall ${crate.version}`) {
    throw new Error(`${binary} is ${version}, but Cargo.toml is at rolecall ${crate.version}`);
  }

  const out = values.out ?? path.join(metadata.target_directory, "release-files");
  const work = fs.mkdtempSync(path.join(os.tmpdir(), "rolecall-"));
  try {
    const licences = thirdPartyLicences(metadata);
    const files = releaseFiles(work, { binary, target, crate, licences });
    writeFiles(out, files);
    for (const name of Object.keys(files)) console.log(path.join(out, name));
  } finally {
    fs.rmSync(work, { recursive: true });
  }
}

try {
  main();
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
