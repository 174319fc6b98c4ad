import { afterAll, describe, expect, test } from "vitest";
import { createContext } from "../../../dist/index.js";
import { FUNCTIONS, range } from "../../api/rdd/support.ts";

const ROWS = 200_000;
const SQL = "SELECT id % 7, count(*) FROM t GROUP BY 1";

describe.each([1, 2])("on %i threads", (threads) => {
  const db = createContext({ threads });
  db.register("t", { id: Int32Array.from(range(ROWS)) });
  afterAll(() => db.close());

  async function reportsOf(run) {
    const reports = [];
    await run({ onProgress: (progress) => reports.push(progress) });
    const fractions = reports.map((report) => report.fraction);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.indexOf(1)).toBe(reports.length - 1);
    return reports;
  }

  test("a query reports the rows that it has read, and ends at 1", async () => {
    const reports = await reportsOf((options) => db.query(SQL, [], options));
    expect(reports[0]).toMatchObject({ rowsTotal: ROWS });
    expect(reports.at(-1)).toEqual({ fraction: 1, rowsRead: ROWS, rowsTotal: ROWS });
  });

  test("so does a stream", async () => {
    const reports = await reportsOf(async (options) => {
      for await (const _ of db.stream(SQL, [], options));
    });
    expect(reports.at(-1).rowsRead).toBe(ROWS);
  });

  test("a long task reports while it runs", async () => {
    const slow = db.parallelize(range(100_000), 1).map(db.fromModule(FUNCTIONS, "slowly"));
    const stop = new AbortController();
    const onProgress = ({ rowsRead }) => rowsRead > 1 && rowsRead < 100_000 && stop.abort();
    await expect(slow.count({ signal: stop.signal, onProgress })).rejects.toMatchObject({ code: "CANCELLED" });
  });

  test("an error in onProgress stops the query", async () => {
    const onProgress = () => JSON.parse("{");
    await expect(db.query(SQL, [], { onProgress })).rejects.toMatchObject({
      code: "CANCELLED",
      cause: expect.any(SyntaxError),
    });
  });
});
