import { createContext, type Result } from "pairql";

export interface Sort {
  readonly column: number;
  readonly direction: "ascending" | "descending";
}

/** A click on a header sorts up, the next down, and a third gives back the query's own order. */
export function nextSort(sort: Sort | undefined, column: number): Sort | undefined {
  if (sort?.column !== column) return { column, direction: "ascending" };
  return sort.direction === "ascending" ? { column, direction: "descending" } : undefined;
}

/** The numbers of a result's rows in sorted order, with NULLs last. The query itself does not run again. */
export async function rowOrder(result: Result, { column, direction }: Sort, signal: AbortSignal): Promise<Int32Array> {
  const db = createContext({ threads: 1 });
  try {
    db.register("result", result.toArrow().selectAt([column]));
    const sql = `SELECT n FROM (SELECT (row_number() OVER () - 1)::INTEGER AS n, v FROM result AS r(v))
      ORDER BY v ${direction === "ascending" ? "ASC" : "DESC"} NULLS LAST, n`;
    return (await db.query(sql, [], { signal })).toArrow().getChildAt(0)?.toArray();
  } finally {
    await db.close();
  }
}
