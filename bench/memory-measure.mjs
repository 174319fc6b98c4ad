// Runs one query of memory.mjs on one engine, in a process of its own, so that the peak of memory is the query's.

async function duckDb(settings) {
  const { DuckDBInstance } = await import("@duckdb/node-api");
  const connection = await (await DuckDBInstance.create(":memory:", { threads: "2", ...settings })).connect();
  return async (sql) => (await connection.runAndReadAll(sql)).getRows();
}

const ENGINES = {
  async pairql({ memoryLimit, tempDirectory }) {
    const db = (await import("../dist/index.js")).createContext({ threads: 2, memoryLimit, tempDirectory });
    return async (sql) => (await db.query(sql)).toRows();
  },
  DuckDB: ({ memoryLimit, tempDirectory }) => duckDb({ memory_limit: memoryLimit, temp_directory: tempDirectory }),
  "DuckDB, no limit": ({ tempDirectory }) => duckDb({ temp_directory: tempDirectory }),
};

async function measure(job) {
  const rowsOf = await ENGINES[job.engine](job);
  for (const view of job.views) await rowsOf(view);
  const start = performance.now();
  const [row] = await rowsOf(job.sql);
  const ms = performance.now() - start;
  return { row: row.map(Number), ms, peakMegabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 };
}

process.once("message", async (job) => {
  const result = await measure(job).catch((error) => ({ failure: error.message.split("\n")[0] }));
  process.send(result, () => process.exit());
});
