import { createContext } from "./pairql/standalone.js";

const CITIES = ["Lima", "Oslo", "Pune", "Accra", "Kyoto"];
const PRODUCTS = ["Tea", "Coffee", "Cocoa"];

const db = createContext();
db.register(
  "shops",
  Array.from({ length: 25 }, (_, shop) => ({ shop, city: CITIES[Math.floor(Math.sqrt(shop))] })),
);
db.register(
  "products",
  PRODUCTS.map((product, item) => ({ item, product })),
);
await db.query(`
  CREATE TABLE orders AS
  SELECT (i % 25)::INT AS shop, (i % 7 % 3)::INT AS item, DATE '2025-01-01' + (i % 365)::INT AS day, (i % 97)::INT AS total
  FROM range(1000000) t(i)`);

// In a real app these would come from a WebSocket.
const below = (count) => Math.floor(Math.random() * count);
const order = () => ({ shop: below(25), item: below(3), day: new Date("2026-01-01"), total: below(97) });
setInterval(() => db.append("orders", Array.from({ length: 100 }, order)), 50);

// A column's name cannot be a parameter, so each choice has its own text.
const KEYS = { city: "city", product: "product", month: "strftime(day, '%Y-%m')" };
const revenueBy = (key) => `
  SELECT ${key}, count(*), sum(total), sum(total) / max(sum(total)) OVER ()
  FROM orders JOIN shops USING (shop) JOIN products USING (item)
  WHERE total >= ? GROUP BY 1 ORDER BY 1`;

const form = document.querySelector("form");
const status = document.querySelector("[role=status]");

function rowFor([group, orders, revenue, share]) {
  const row = document.createElement("tr");
  for (const value of [group, orders, revenue]) row.insertCell().textContent = value.toLocaleString();
  row.insertCell().append(Object.assign(document.createElement("meter"), { value: share }));
  return row;
}

function draw(result) {
  document.querySelector("tbody").replaceChildren(...result.toRows().map(rowFor));
  // The next call waits for this, so a hidden tab draws nothing.
  return new Promise(requestAnimationFrame);
}

function showError(error) {
  status.textContent = error.message;
}

const nextInput = () => new Promise((resolve) => form.addEventListener("input", resolve, { once: true }));

// One live query at a time. Choices that are made while it opens come down to the last.
async function follow() {
  const { by, least } = form.elements;
  const changed = nextInput();
  form.querySelector("output").textContent = least.value;
  const live = await db.live(revenueBy(KEYS[by.value]), [least.valueAsNumber]).catch(showError);
  live?.subscribe(draw, showError);
  if (live) status.textContent = "A million orders, and 2,000 more each second";
  await changed;
  live?.close();
  follow();
}

follow();
