// A program written against release 0.1.0. It prints only what is promised: no message, plan or order left open.
import { readdirSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";

const { createContext, HashPartitioner, PairqlError, RangePartitioner } = await import(
  pathToFileURL(`${process.argv[2]}/index.js`)
);

const text = (path) => readFileSync(path, "utf8");
const line = (value) => inspect(value, { depth: null, breakLength: Infinity, compact: true });
const table = (result) => [result.kind, result.columns.map(({ name, type }) => `${name} ${type}`), ...result.toText()];
const sorted = async (rdd) => (await rdd.collect()).map((item) => JSON.stringify(item)).sort();
const add = (a, b) => a + b;

async function show(label, work) {
  let shown;
  try {
    shown = await work();
  } catch (error) {
    if (!(error instanceof PairqlError)) throw error;
    shown = { code: error.code, position: error.position };
  }
  console.log(`${label}\n${(shown?.lines ?? [shown]).map((value) => `  ${line(value)}`).join("\n")}`);
}

const db = createContext({ threads: 2, memoryLimit: "256MB", tempDirectory: "spill", fileAccess: ["."] });
const query = (sql, parameters) => show(sql, async () => ({ lines: table(await db.query(sql, parameters)) }));

await db.query(text("shop.sql"));
for (const sql of text("queries.sql").trim().split("\n")) await query(sql);

// Words that SQL may come to need, and that the release takes as names.
const WORDS = `recursive time zone json begin commit rollback transaction update delete set alter add column rename truncate
  merge matched conflict do nothing key index sample percent columns lambda map blob uuid enum type at local timestamptz
  summarize macro function schema database sequence temp view values row rows range filter first last name value date
  timestamp year text by to of cycle search match start work abort use call prepare execute`;
for (const word of WORDS.split(/\s+/)) {
  await show(`${word} as a name`, async () => {
    const result = await db.query(`
      CREATE TABLE ${word} (${word} INTEGER); INSERT INTO ${word} (${word}) VALUES (1);
      WITH w AS (SELECT ${word}, ${word}.${word} + 1 AS n FROM ${word} WHERE ${word} = 1 GROUP BY ${word} ORDER BY ${word})
      SELECT ${word}.${word}, n FROM w ${word} JOIN (SELECT 1 AS one) ON true`);
    return [result.toArray(), db.drop(word)];
  });
}
// Words that it reserves, and takes as names after AS, after a dot and in quotes.
for (const word of "pivot unpivot asof positional tablesample returning default check primary unique glob".split(" "))
  await query(`SELECT t.${word}, "${word}" + 1 AS n FROM (SELECT 1 AS ${word}) t`);
await query("SELECT 1 json, 2 time, 3 zone, 4 sample, 5 set");

for (const name of ["csv", "tsv.gz", "json", "parquet", "arrow", "arrows"])
  await query(`COPY every_type TO 'copy.${name}'; FROM 'copy.${name}'`);
await db.query(`COPY users TO 'users.txt' (FORMAT csv, HEADER false, DELIMITER ';', NULLSTR 'NA', FORMULA_GUARD false);
  COPY users TO 'users.json' (ARRAY); COPY users TO 'users.pq' (COMPRESSION gzip, ROW_GROUP_SIZE 2048)`);
for (const path of ["copy.csv", "copy.json", "users.txt", "users.json"]) await show(path, () => text(path));

await query("SELECT ? AS a, ? AS b, ? AS c, ? AS d, ? AS e", [1, 1.5, 2n ** 60n, new Date(0), ["x"]]);
await query("SELECT $n + 1 AS n", { n: 1 });
await show("sql", async () => (await db.sql`SELECT name FROM users WHERE id = ${2}`).toArray());
await show("prepare", async () => (await db.prepare("SELECT $1 * 2 AS n").run([4], { timeout: 60_000 })).toArray());
await show("signal", () => db.query("SELECT 1", [], { signal: AbortSignal.abort() }));
await show("fileAccess", () => db.query("FROM '../outside.csv'"));
await show("explain", async () => typeof (await db.explain("FROM users")));
await show("memoryUsage", () => db.memoryUsage().limit);

const result = await db.query("FROM every_type");
await show("toArray", () => result.toArray());
await show("toRows", () => [result.numRows, result.warnings, result.slice(1).toRows()]);
await show("toCsv", () => result.toCsv().text());
await show("toArrow", () => result.toArrow().schema.fields.map(String));
await show("decimals", async () => (await createContext({ decimals: "string" }).query("SELECT 1.50")).toRows());
await show("script and stream", async () => {
  const seen = [];
  for await (const { kind } of db.script("CREATE TABLE s AS FROM range(3); FROM s", [], { explain: true }))
    seen.push(kind);
  for await (const batch of db.stream("FROM s")) seen.push(...batch.getChildAt(0));
  return seen;
});

db.register("objects", [
  { n: 1, x: 0.5, big: 1n, ok: true, at: new Date(0), tags: ["a"], who: { name: "A" } },
  { n: 2 },
]);
db.append("objects", [{ n: 2.5 }]);
db.register("arrays", { n: Int32Array.of(1, 2), x: Float64Array.of(1, 2), word: ["a", null] });
db.register("arrow", result.toArrow());
await db.registerFile("path", "kinds.csv", { types: { id: "VARCHAR" } });
await db.registerFile("bytes", readFileSync("written.parquet"));
await db.registerFile("blob", new Blob(["a|b\n1|x\n"]), { format: "csv", delim: "|" });
await db.registerFile("url", pathToFileURL("written.arrow"));
for (const name of ["objects", "arrays", "arrow", "path", "bytes", "blob", "url"]) await query(`FROM ${name} LIMIT 3`);
await show("tables", () => [db.drop("blob"), db.drop("blob"), db.tables()]);

db.registerFunction("initial", (name) => name[0], { returns: "VARCHAR", parameters: ["VARCHAR"] });
db.registerFunction("missing", (value) => value === null, { returns: "BOOLEAN", acceptsNull: true });
db.registerAggregate("total", {
  createCombiner: (n) => n,
  mergeValue: add,
  mergeCombiners: add,
  finish: String,
  returns: "VARCHAR",
});
await query("SELECT initial(city) AS i, missing(city) AS m, total(id) AS t FROM users GROUP BY ALL ORDER BY ALL");

const numbers = db.parallelize([3, 1, 2, 3, 5], 2);
const pets = db.parallelize(Object.entries({ cat: 3, dog: 5 }).concat([["cat", 4]]), 2);
const homes = db.parallelize(Object.entries({ cat: "flat", fish: "bowl" }), 1);
const RDDS = {
  map: numbers
    .map((n) => n * 2)
    .filter((n) => n > 2)
    .flatMap((n) => [n, -n]),
  keyBy: numbers.keyBy((n) => n % 2).union(numbers.mapToPair((n) => [n, 1])),
  mapPartitions: numbers.mapPartitions((items) => [[...items].length]),
  mapPartitionsWithIndex: numbers.mapPartitionsWithIndex(async (p, items) => [[p, ...items]]),
  glom: numbers.glom(),
  coalesce: numbers.coalesce(1).glom(),
  distinct: numbers.repartition(3).distinct(),
  cache: numbers.map(String).cache(),
  fromModule: db.parallelize(["a/b"]).map(db.fromModule("node:path", "basename")),
  combineByKey: pets.combineByKey(
    (n) => [n],
    (list, n) => [...list, n],
    (a, b) => [...a, ...b],
    2,
    { mapSideCombine: false },
  ),
  aggregateByKey: pets.aggregateByKey(0, (n) => n + 1, add),
  foldByKey: pets.foldByKey(0, add),
  reduceByKey: pets.reduceByKey(Math.max, new HashPartitioner(3)),
  groupByKey: pets.groupByKey(),
  cogroup: pets.cogroup(homes, homes),
  join: pets.join(homes),
  leftOuterJoin: pets.leftOuterJoin(homes),
  rightOuterJoin: pets.rightOuterJoin(homes),
  fullOuterJoin: pets.fullOuterJoin(homes),
  subtractByKey: pets.subtractByKey(homes),
  mapValues: pets.mapValues(String).flatMapValues((n) => [n, n]),
  keys: pets.keys().union(pets.values()),
  partitionBy: pets.partitionBy({ numPartitions: 2, getPartition: (key) => Number(key === "cat") }).glom(),
  filterByRange: pets.partitionBy(new RangePartitioner(2, pets)).filterByRange("d", "e"),
  rdd: db.rdd("SELECT id, total FROM orders WHERE id < ?", [3]),
};
for (const [name, rdd] of Object.entries(RDDS)) await show(name, () => sorted(rdd));
await show("sort", () => Promise.all([numbers.sortBy((n) => n, false).collect(), pets.sortByKey().keys().collect()]));
await show("actions", () =>
  Promise.all([numbers.count(), numbers.first(), numbers.take(2), numbers.reduce(add), numbers.fold(0, add)]),
);
await show("pair actions", async () => [
  await pets.aggregate(0, (sum, [, n]) => sum + n, add),
  await pets.lookup("cat"),
  [...(await pets.countByKey())].sort(),
  [...(await homes.collectAsMap())],
]);
await show("foreach", async () => {
  const seen = [];
  await RDDS.cache
    .unpersist()
    .coalesce(1)
    .foreach((item) => seen.push(item));
  for await (const item of numbers) seen.push(item);
  return seen;
});
await show("lineage", () => {
  const grouped = pets.groupByKey(3);
  return [grouped.getNumPartitions(), grouped.partitioner.numPartitions, grouped.dependencies.map(({ kind }) => kind)];
});
await show("HashPartitioner", () => ["cat", 7, [1, "a"], null].map((key) => new HashPartitioner(16).getPartition(key)));
await pets.saveAsTextFile("pets");
await show("saveAsTextFile", async () => [readdirSync("pets").sort(), await db.textFile("pets", 2).collect()]);
await show("a function that throws", () => numbers.map(() => JSON.parse("{")).collect());
db.register(
  "inferred",
  pets.map(([kind, age]) => ({ kind, age })),
);
db.register(
  "declared",
  numbers.map((n) => ({ n })),
  { columns: { n: "TINYINT" } },
);
await query("SELECT kind, max(n) FROM inferred JOIN declared ON age = n GROUP BY kind ORDER BY kind");

await db.close();
await show("closed", () => db.query("SELECT 1"));
