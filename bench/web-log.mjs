// One wide table of page views, with 64-bit ids and long, skewed text.
import { draw, generated, skewed, sparse } from "./generate.mjs";

const top = (order) => `ORDER BY ${order} LIMIT 10`;

export function webLog(rows) {
  const page = (key) =>
    `'https://site' || ${key} % 997 || '.example.org/' || ['news', 'shop', 'forum/thread', 'search'][1 + ${key} % 4] || '/' || md5(${key}::VARCHAR) || '?from=' || ${key} % 13`;
  const views = generated(rows, {
    view_id: sparse("i"),
    visitor: sparse(skewed(1, rows / 4, 2)),
    seen: `TIMESTAMP '2025-03-01' + to_seconds(i * 2592000 // ${rows})`,
    site: skewed(2, 5000, 6),
    country: `${skewed(3, 200, 4)}::SMALLINT`,
    url: page(skewed(4, rows / 3, 3)),
    referrer: `CASE WHEN ${draw(5, 4)} = 1 THEN '' ELSE ${page(skewed(6, rows / 3, 3))} END`,
    phrase: `CASE WHEN ${draw(7, 8)} > 1 THEN '' ELSE 'how to ' || left(md5(${skewed(8, rows / 15, 2)}::VARCHAR), 20) END`,
    width: `(320 * ${draw(9, 8)})::SMALLINT`,
    campaign: `CASE WHEN ${draw(10, 50)} = 1 THEN ${draw(11, 20)} ELSE 0 END::SMALLINT`,
    load_ms: skewed(12, 20000, 5),
  });
  const queries = {
    "count with a filter": "SELECT count(*) AS n FROM views WHERE campaign <> 0",
    "totals, no groups":
      "SELECT sum(load_ms::BIGINT) AS total, avg(width) AS width, max(load_ms) AS slowest FROM views",
    "distinct visitors": "SELECT count(DISTINCT visitor) AS n FROM views",
    "visitors by country": `SELECT country, count(*) AS n, avg(load_ms) AS ms, count(DISTINCT visitor) AS visitors FROM views GROUP BY country ${top("n DESC, country")}`,
    "top visitors": `SELECT visitor, count(*) AS n FROM views GROUP BY visitor ${top("n DESC, visitor")}`,
    "top phrases": `SELECT phrase, count(*) AS n FROM views WHERE phrase <> '' GROUP BY phrase ${top("n DESC, phrase")}`,
    "top pages": `SELECT url, count(*) AS n FROM views GROUP BY url ${top("n DESC, url")}`,
    "visitor and phrase": `SELECT visitor, phrase, count(*) AS n FROM views GROUP BY visitor, phrase ${top("n DESC, visitor, phrase")}`,
    "every key new": `SELECT view_id, site, sum(load_ms) AS ms FROM views GROUP BY view_id, site ${top("ms DESC, view_id")}`,
    LIKE: "SELECT count(*) AS n FROM views WHERE url LIKE '%thread/ab%'",
    "length by site": `SELECT site, avg(length(referrer)) AS chars FROM views WHERE referrer <> '' GROUP BY site HAVING count(*) > 100 ${top("site")}`,
    "slowest views": `SELECT load_ms, view_id, url, referrer FROM views WHERE country = 3 ${top("load_ms DESC, view_id")}`,
    "one site's week": `SELECT url, count(*) AS n FROM views WHERE site = 1 AND seen >= '2025-03-10' AND seen < '2025-03-17' GROUP BY url ${top("n DESC, url")}`,
  };
  return { tables: { views }, queries };
}
