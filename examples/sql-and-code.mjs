// From SQL into code and back: SQL filters the clicks, code cuts them into visits, and SQL sums those up.
import { createContext } from "pairql";

const db = createContext();
db.register("clicks", {
  name: ["Ann", "Ann", "Bob", "Ann", "robot", "Bob"],
  minute: [0, 5, 7, 90, 91, 20],
});

/**
 * The number of clicks in each visit. A pause of half an hour ends a visit.
 * @param {number[]} minutes
 */
function visitSizes(minutes) {
  const sizes = [];
  for (const [i, minute] of minutes.entries()) {
    if (i === 0 || minute - minutes[i - 1] >= 30) sizes.push(1);
    else sizes[sizes.length - 1]++;
  }
  return sizes;
}

/** @type {import("pairql").Rdd<{ name: string, minute: number }>} */
const clicks = db.rdd("SELECT name, minute FROM clicks WHERE name <> ? ORDER BY minute", ["robot"]);

const visits = clicks
  .mapToPair((click) => [click.name, click.minute])
  .groupByKey()
  .flatMapValues(visitSizes)
  .map(([name, size]) => ({ name, size }));

db.register("visits", visits, { columns: { name: "VARCHAR", size: "INTEGER" } });
db.registerFunction("initial", (name) => String(name)[0], { returns: "VARCHAR" });

const result = await db.query("SELECT initial(name), count(*), max(size) FROM visits GROUP BY 1 ORDER BY 1");
for (const [initial, count, longest] of result.toRows()) console.log(initial, "visits:", count, "longest:", longest);
