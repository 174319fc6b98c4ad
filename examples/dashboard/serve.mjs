// Serves the dashboard, with the headers that a real site would send. Run it with `node examples/dashboard/serve.mjs [port]`.
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname } from "node:path";

const HEADERS = {
  "content-security-policy": "default-src 'self'",
  // These two isolate the page, which lets pairql use Web Workers.
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};
const TYPES = { ".html": "text/html; charset=utf-8", ".css": "text/css", ".js": "text/javascript" };

const library = new URL("../../dist/browser/", import.meta.url);
const files = new Map([
  ["/", new URL("index.html", import.meta.url)],
  ...["dashboard.js", "dashboard.css"].map((name) => [`/${name}`, new URL(name, import.meta.url)]),
  ...readdirSync(library).map((name) => [`/pairql/${name}`, new URL(name, library)]),
]);

const server = createServer((request, response) => {
  const file = files.get(request.url);
  if (!file) return response.writeHead(404).end();
  response.writeHead(200, { ...HEADERS, "content-type": TYPES[extname(file.pathname)] }).end(readFileSync(file));
});

server.listen(Number(process.argv[2] ?? 3001), "127.0.0.1", () => {
  console.log(`http://127.0.0.1:${server.address().port}/`);
});
