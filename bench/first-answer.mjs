// A whole program that asks one question. The benchmark times its process from start to end.
const sql = "SELECT k, sum(v) FROM (VALUES ('a', 1), ('a', 2)) t(k, v) GROUP BY k";
if (process.argv[2] === "pairql") {
  const { createContext } = await import("../dist/index.js");
  console.log((await createContext().query(sql)).toRows().join());
} else {
  const { DuckDBInstance } = await import("@duckdb/node-api");
  console.log((await (await (await DuckDBInstance.create()).connect()).runAndReadAll(sql)).getRows().join());
}
