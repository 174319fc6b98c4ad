// A shop's sales and returns, with a calendar, products, customers and stores around them.
import { draw, generated, skewed } from "./generate.mjs";

const DAYS = 1826;
const STORES = 60;

export function starSchema(rows) {
  const [products, customers] = [Math.ceil(rows / 200), Math.ceil(rows / 25)];
  const date = "(DATE '2021-01-01' + i::INTEGER)";
  const id = "(i + 1)::INTEGER";
  const tables = {
    sales: generated(rows, {
      sale_id: id,
      day_id: `(1 + i * ${DAYS} // ${rows})::INTEGER`,
      product_id: `1 + ${skewed(1, products - 1, 2)}`,
      customer_id: `CASE WHEN ${draw(2, 25)} > 1 THEN ${draw(3, customers)} END`,
      store_id: draw(4, STORES),
      quantity: draw(5, 20),
      paid: `(${draw(6, 50000)} / 100)::DECIMAL(9, 2)`,
    }),
    refunds: generated(rows / 10, {
      refunded_id: `(10 * i + ${draw(1, 10)})::INTEGER`,
      refund: `(${draw(2, 20000)} / 100)::DECIMAL(9, 2)`,
    }),
    days: generated(DAYS, { day_id: id, yr: `year(${date})::INTEGER`, mon: `month(${date})::INTEGER` }),
    products: generated(products, {
      product_id: id,
      title: "'Product ' || md5(i::VARCHAR)",
      brand: `'Brand ' || ${draw(1, 400)}`,
      category: `'Category ' || ${draw(2, 12)}`,
    }),
    customers: generated(customers, {
      customer_id: id,
      full_name: "left(md5(i::VARCHAR), 18)",
      city: `'City ' || ${skewed(1, 600, 2)}`,
      born: `1940 + ${draw(2, 65)}`,
    }),
    stores: generated(STORES, { store_id: id, region: `'Region ' || ${draw(1, 8)}` }),
  };
  const star = (...dimensions) =>
    `sales ${dimensions.map((name) => `JOIN ${name}s ON sales.${name}_id = ${name}s.${name}_id`).join(" ")}`;
  const yearly = `SELECT customer_id AS id, yr, sum(paid) AS total FROM ${star("day")} GROUP BY customer_id, yr`;
  const queries = {
    "brands in a month": `SELECT brand, sum(paid) AS total FROM ${star("day", "product")} WHERE yr = 2024 AND mon = 11 AND category = 'Category 3' GROUP BY brand`,
    "regions by year": `SELECT region, yr, sum(paid) AS total, sum(quantity) AS units FROM ${star("day", "store")} GROUP BY region, yr`,
    "four dimensions": `SELECT city, category, sum(paid) AS total FROM ${star("day", "store", "product", "customer")} WHERE yr = 2023 AND region = 'Region 2' AND born > 1990 GROUP BY city, category`,
    "best customers": `SELECT full_name, city, sum(paid) AS total FROM ${star("customer")} GROUP BY customers.customer_id, full_name, city ORDER BY total DESC, full_name LIMIT 100`,
    "net of refunds": `SELECT category, sum(paid) AS total, sum(refund) AS refunded FROM ${star("product")} LEFT JOIN refunds ON sale_id = refunded_id GROUP BY category`,
    "year on year": `WITH yearly AS (${yearly}) SELECT count(*) AS n FROM (SELECT id, total AS earlier FROM yearly WHERE yr = 2023) a JOIN (SELECT id, total FROM yearly WHERE yr = 2024) b ON a.id = b.id WHERE total > 2 * earlier`,
    "share of category": `SELECT title, total, sum(total) OVER (PARTITION BY category) AS whole FROM (SELECT category, title, sum(paid) AS total FROM ${star("day", "product")} WHERE yr = 2022 GROUP BY category, title) t`,
    rollup: `SELECT category, brand, yr, sum(paid) AS total FROM ${star("day", "product")} GROUP BY ROLLUP (category, brand, yr)`,
    "never in a year": `SELECT count(*) AS n FROM customers ANTI JOIN (SELECT customer_id AS buyer FROM ${star("day")} WHERE yr = 2025) t ON customer_id = buyer`,
  };
  return { tables, queries };
}
