// Runs the real auth0-deploy-cli against a sandbox. It speaks only https, so a proxy on loopback
// stands between them, with a certificate that is made for the run and trusted by it alone.

const { execFile } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const http = require("node:http");
const https = require("node:https");
const os = require("node:os");
const path = require("node:path");
const { promisify } = require("node:util");

const run = promisify(execFile);
const PROGRAM = require.resolve("auth0-deploy-cli/lib/index.js");

/** Makes a key and a certificate for 127.0.0.1 in `folder`, and gives their paths. */
async function certify(folder) {
  const [key, cert] = ["key.pem", "cert.pem"].map((name) => path.join(folder, name));
  await run("openssl", [
    ..."req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=127.0.0.1".split(" "),
    ...["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert],
  ]);
  return { key, cert };
}

/** Serves `address` over https on a free port. */
async function proxy(address, { key, cert }) {
  const tls = { key: fs.readFileSync(key), cert: fs.readFileSync(cert) };
  const server = https.createServer(tls, (request, response) => {
    const { url, method, headers } = request;
    const onward = http.request(address, { path: url, method, headers }, (reply) => {
      reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
    });
    request.pipe(onward.on("error", () => response.destroy()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server;
}

/**
 * Imports a tenant.yaml into the sandbox at `address`. Rejects if the import fails.
 * With `signs`, the client sends a private-key JWT in place of a secret.
 * @param {string} address
 * @param {string} yaml
 * @param {{only: string[], flags?: string[], signs?: boolean}} options
 */
async function importTenant(address, yaml, { only, flags = [], signs = false }) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "rolecall-deploy-"));
  let server;
  try {
    const files = await certify(folder);
    server = await proxy(address, files);
    const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
    const config = {
      AUTH0_DOMAIN: `127.0.0.1:${port}`,
      AUTH0_CLIENT_ID: "deploy-cli",
      AUTH0_INCLUDED_ONLY: only,
      ...(signs ? { AUTH0_CLIENT_SIGNING_KEY_PATH: files.key } : { AUTH0_CLIENT_SECRET: "any" }),
    };
    fs.writeFileSync(path.join(folder, "config.json"), JSON.stringify(config));
    fs.writeFileSync(path.join(folder, "tenant.yaml"), yaml);
    const args = [PROGRAM, "import", "-c", "config.json", "-i", "tenant.yaml", ...flags];
    const env = { NODE_EXTRA_CA_CERTS: files.cert };
    await run(process.execPath, args, { cwd: folder, env, maxBuffer: Infinity });
  } finally {
    server?.close().closeAllConnections();
    fs.rmSync(folder, { recursive: true });
  }
}

module.exports = { importTenant };
