import type { YieldPoint } from "../../../core/steps.ts";
import { slice } from "../../vector/gather.ts";
import { BATCH_ROWS, type Batches, type Vector } from "../../vector/vector.ts";
import type { VectorSteps } from "./sequences.ts";

/** A column that comes in parts of its own choosing. */
export class ColumnFeed {
  private rest: Vector | undefined;

  constructor(private readonly parts: VectorSteps | AsyncIterator<Vector>) {}

  /** How many rows can be taken at once. The column must have more. */
  async ready(yieldPoint: YieldPoint): Promise<number> {
    while (!this.rest?.length) {
      const { done, value } = await this.parts.next();
      if (done) throw new TypeError("A window's column ends before its rows do");
      this.rest = value ?? undefined;
      await yieldPoint();
    }
    return this.rest.length;
  }

  take(rows: number): Vector {
    const rest = this.rest as Vector;
    this.rest = slice(rest, rows, rest.length);
    return slice(rest, 0, rows);
  }
}

/** The next `length` rows of columns that are at hand or still to come, with a yield point before each batch. */
export async function* zipColumns(
  given: readonly (Vector | VectorSteps | ColumnFeed)[],
  length: number,
  yieldPoint: YieldPoint,
): Batches {
  const columns = given.map((column) => ("next" in column ? new ColumnFeed(column) : column));
  for (let start = 0, end = 0; start < length; start = end) {
    await yieldPoint();
    end = Math.min(length, start + BATCH_ROWS);
    for (const column of columns)
      if (column instanceof ColumnFeed) end = Math.min(end, start + (await column.ready(yieldPoint)));
    yield {
      length: end - start,
      columns: columns.map((column) =>
        column instanceof ColumnFeed ? column.take(end - start) : slice(column, start, end),
      ),
    };
  }
}
