// The H2O questions for the engines that cannot run their SQL as it is.

/** AlaSQL has no windows, and so no group-by q8. */
export const ALASQL_QUESTIONS = {
  "group-by q6": "SELECT id4, id5, MEDIAN(v3) AS middle, STDEV(v3) AS spread FROM x GROUP BY id4, id5",
  "group-by q7":
    "SELECT id3, high - low AS spread FROM (SELECT id3, MAX(v1) AS high, MIN(v2) AS low FROM x GROUP BY id3)",
  "group-by q9": `SELECT id2, id4, (n * ab - a * b) * (n * ab - a * b) / (n * aa - a * a) / (n * bb - b * b) AS r2 FROM (
    SELECT id2, id4, COUNT(*) AS n, SUM(v1) AS a, SUM(v2) AS b, SUM(v1 * v1) AS aa, SUM(v2 * v2) AS bb, SUM(v1 * v2) AS ab
    FROM x GROUP BY id2, id4)`,
};

export function arqueroQuestions({ op, desc }, tables) {
  const rollup = (keys, measures) => () => tables.x.groupby(keys).rollup(measures);
  const join = (name, key, options) => () => {
    const renamed = Object.fromEntries(tables[name].columnNames().map((column) => [column, column.replace("id", "y")]));
    const [left, right] = [tables.x, tables[name].rename(renamed)];
    const kept = right.columnNames().filter((column) => column !== renamed[key]);
    return left.join(right, [key, renamed[key]], [left.columnNames(), kept], options);
  };
  return {
    "group-by q1": rollup("id1", { v1: op.sum("v1") }),
    "group-by q2": rollup(["id1", "id2"], { v1: op.sum("v1") }),
    "group-by q3": rollup("id3", { v1: op.sum("v1"), v3: op.mean("v3") }),
    "group-by q4": rollup("id4", { v1: op.mean("v1"), v2: op.mean("v2"), v3: op.mean("v3") }),
    "group-by q5": rollup("id6", { v1: op.sum("v1"), v2: op.sum("v2"), v3: op.sum("v3") }),
    "group-by q6": rollup(["id4", "id5"], { middle: op.median("v3"), spread: op.stdev("v3") }),
    "group-by q7": rollup("id3", { spread: "op.max(d.v1) - op.min(d.v2)" }),
    "group-by q8": () => tables.x.select("id6", "v3").orderby(desc("v3")).groupby("id6").filter("op.row_number() <= 2"),
    "group-by q9": rollup(["id2", "id4"], { r2: "op.pow(op.corr(d.v1, d.v2), 2)" }),
    "group-by q10": rollup(["id1", "id2", "id3", "id4", "id5", "id6"], { v3: op.sum("v3"), n: op.count() }),
    "join q1": join("small", "id1"),
    "join q2": join("medium", "id2"),
    "join q3": join("medium", "id2", { left: true }),
    "join q4": join("medium", "id5"),
    "join q5": join("big", "id3"),
  };
}
