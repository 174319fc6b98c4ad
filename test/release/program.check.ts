// Compiled, and never run: a typed program, written against the release, that uses each of its exports.
import type { RecordBatch, Table } from "apache-arrow";
import {
  type Aggregate,
  type Context,
  type ContextOptions,
  createContext,
  type Dependency,
  type ErrorCode,
  type FileOptions,
  type FunctionOptions,
  HashPartitioner,
  type Lineage,
  type MemoryUsage,
  PairqlError,
  type PairRdd,
  type Parameters,
  type Partitioner,
  type Position,
  type PreparedStatement,
  type Progress,
  type QueryOptions,
  RangePartitioner,
  type Rdd,
  type RddTableOptions,
  type Result,
  type ResultColumn,
  type ScriptOptions,
  type SparkOptions,
} from "pairql";

type Order = { city: string; total: number };
const add = (a: number, b: number) => a + b;

const spark: SparkOptions = { master: "local[2]", conf: { "spark.cores.max": 2 } };
const settings: ContextOptions = {
  threads: 2,
  partitions: 2,
  decimals: "string",
  fileAccess: ["."],
  memoryLimit: "1GB",
  spark,
};
await using db: Context = createContext(settings);

const file: FileOptions = { format: "csv", delim: ";", types: { zip: "VARCHAR" }, nullstr: ["NA"], filename: true };
await db.registerFile("users", new URL("file:///users.csv"), file);
db.register("orders", [{ city: "Oslo", total: 1 }]);
db.append("orders", { city: ["Rome"] });
db.drop("users") satisfies boolean;
db.tables() satisfies string[];
db.memoryUsage() satisfies MemoryUsage;

const returning: FunctionOptions = { returns: "DOUBLE", parameters: ["DOUBLE"], acceptsNull: false };
const total: Aggregate<number, [number]> = {
  ...returning,
  createCombiner: (n) => n,
  mergeValue: add,
  mergeCombiners: add,
};
db.registerFunction("half", (n: number) => n / 2, returning);
db.registerAggregate("total", total);

const parameters: Parameters = { city: "Oslo" };
const options: QueryOptions = {
  timeout: 1,
  signal: AbortSignal.abort(),
  onProgress: ({ fraction }: Progress) => fraction,
};
const scripted: ScriptOptions = { ...options, directory: ".", explain: true };
const prepared: PreparedStatement<Order> = db.prepare<Order>("FROM orders");
const result: Result<Order> = await prepared.run(parameters, options);
result.columns satisfies readonly ResultColumn[];
result.slice(0, 1).toArray() satisfies Order[];
result.toText() satisfies (string | null)[][];
result.toArrow() satisfies Table;
result.toCsv() satisfies Blob;
(await db.sql<Order>`FROM orders LIMIT ${1}`).toRows() satisfies unknown[][];
(await db.explain("FROM orders", [])) satisfies string;
for await (const { kind } of db.script("FROM orders", [], scripted)) kind satisfies "rows" | "explain" | "command";
for await (const batch of db.stream("FROM orders", [], options)) batch satisfies RecordBatch;

const orders: Rdd<Order> = db.rdd<Order>("FROM orders");
const totals: PairRdd<string, number> = orders.mapToPair(({ city, total }) => [city, total]).cache();
const words = db
  .textFile("words.txt", 2)
  .flatMap((line) => line.split(" "))
  .keyBy((word) => word);
const byLength: Partitioner<string> = { numPartitions: 2, getPartition: (key) => key.length % 2 };
totals.reduceByKey(add, new HashPartitioner(2)).foldByKey(0, add, byLength) satisfies Rdd<[string, number]>;
totals.aggregateByKey(
  "",
  (text, n) => text + n,
  (a, b) => a + b,
  2,
) satisfies Rdd<[string, string]>;
totals.combineByKey(
  (n) => [n],
  (all, n) => [...all, n],
  (a, b) => [...a, ...b],
) satisfies Rdd<[string, number[]]>;
totals.partitionBy(new RangePartitioner(2, totals, false)).groupByKey() satisfies Rdd<[string, number[]]>;
totals.join(words) satisfies Rdd<[string, [number, string]]>;
totals.fullOuterJoin(words) satisfies Rdd<[string, [number | null, string | null]]>;
totals.cogroup(words, totals) satisfies Rdd<[string, [number[], string[], number[]]]>;
totals
  .sortByKey()
  .values()
  .union(words.keys())
  .filter((item) => typeof item === "string") satisfies Rdd<string>;
db.parallelize([1, 2]).map(db.fromModule<(n: number) => string>("./f.mjs", "f")).glom() satisfies Rdd<string[]>;
(await totals.countByKey(options)) satisfies Map<string, number>;
(await orders.mapPartitions(async (rows) => [...rows]).take(1)) satisfies Order[];
const declared: RddTableOptions = { columns: { city: "VARCHAR" } };
db.register("again", orders, declared);
const [dependency]: Dependency[] = totals.dependencies;
dependency.rdd satisfies Lineage;

await totals.saveAsTextFile("out").catch((error) => {
  if (!(error instanceof PairqlError)) throw new PairqlError("IO", "unexpected", { cause: error });
  [error.code, error.position, error.reason] satisfies [ErrorCode, Position | undefined, string];
});
