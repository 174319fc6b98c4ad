import { createContext } from "./pairql/standalone.js";

const db = createContext();
await db.query(`
  CREATE TABLE orders AS
  SELECT ['Lima', 'Oslo', 'Pune', 'Accra', 'Kyoto'][floor(sqrt(i % 25))::INT + 1] AS city,
         ['Tea', 'Coffee', 'Cocoa'][i % 7 % 3 + 1] AS product,
         strftime(DATE '2025-01-01' + (i % 365)::INT, '%Y-%m') AS month,
         i % 97 AS total
  FROM range(1000000) t(i)`);

// A column's name cannot be a parameter, so each choice has a statement of its own.
const statements = new Map(
  ["city", "product", "month"].map((column) => [
    column,
    db.prepare(`
      SELECT ${column}, count(*), sum(total), sum(total) / max(sum(total)) OVER ()
      FROM orders WHERE total >= ? GROUP BY 1 ORDER BY 1`),
  ]),
);

const form = document.querySelector("form");
const status = document.querySelector("[role=status]");
let running;

function rowFor([group, orders, revenue, share]) {
  const row = document.createElement("tr");
  for (const value of [group, orders, revenue]) row.insertCell().textContent = value.toLocaleString();
  row.insertCell().append(Object.assign(document.createElement("meter"), { value: share }));
  return row;
}

async function refresh() {
  // Only the latest choice matters.
  running?.abort();
  running = new AbortController();
  const { by, least } = form.elements;
  form.querySelector("output").textContent = least.value;
  const start = performance.now();
  try {
    const result = await statements.get(by.value).run([least.valueAsNumber], { signal: running.signal });
    document.querySelector("tbody").replaceChildren(...result.toRows().map(rowFor));
    status.textContent = `A million orders in ${Math.round(performance.now() - start)} ms`;
  } catch (error) {
    if (error.code !== "CANCELLED") status.textContent = error.message;
  }
}

form.addEventListener("input", refresh);
await refresh();
