// An analytics endpoint. POST /orders adds rows, and GET /revenue?since=2025-06-01 sums them by city.
// Run it with `node examples/endpoint.mjs [port]`.
import { createServer } from "node:http";
import { createContext, PairqlError } from "pairql";

const MAX_BODY_BYTES = 1_000_000;

const db = createContext({ fileAccess: false });
await db.query(`
  CREATE TABLE orders (day DATE, city VARCHAR, total DECIMAL(9,2));
  INSERT INTO orders
  SELECT DATE '2025-01-01' + (i % 365)::INT, ['Lima', 'Oslo', 'Pune'][i % 3 + 1], i % 97 FROM range(100000) t(i)`);

const revenue = db.prepare(`
  SELECT city, count(*) AS orders, sum(total) AS revenue FROM orders WHERE day >= $since GROUP BY city ORDER BY city`);

async function readJson(request) {
  const chunks = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES) throw new SyntaxError("The body is too large");
  return JSON.parse(Buffer.concat(chunks));
}

async function answer(request, signal) {
  const { pathname, searchParams } = new URL(request.url, "http://localhost");
  if (request.method === "GET" && pathname === "/revenue") {
    const result = await revenue.run({ since: searchParams.get("since") ?? "2025-01-01" }, { signal, timeout: 10_000 });
    return [200, result.toArray()];
  }
  if (request.method === "POST" && pathname === "/orders") {
    // Another site's page cannot send this type without asking first.
    if (!request.headers["content-type"]?.startsWith("application/json")) return [415, { error: "Send JSON" }];
    db.append("orders", await readJson(request));
    return [201, {}];
  }
  return [404, { error: "Try GET /revenue" }];
}

function failure(error) {
  if (error instanceof PairqlError) return [error.code === "CANCELLED" ? 503 : 400, { error: error.reason }];
  if (error instanceof SyntaxError) return [400, { error: error.message }];
  console.error(error);
  return [500, { error: "Something went wrong" }];
}

const server = createServer(async (request, response) => {
  // A client that hangs up stops its query.
  const hungUp = new AbortController();
  response.on("close", () => hungUp.abort());
  const [status, body] = await answer(request, hungUp.signal).catch(failure);
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
});

server.listen(Number(process.argv[2] ?? 3000), "127.0.0.1", () => {
  console.log(`http://127.0.0.1:${server.address().port}/revenue`);
});
