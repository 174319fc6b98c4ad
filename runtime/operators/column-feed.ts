import { slice } from "../vector/gather.ts";
import type { Vector } from "../vector/vector.ts";
import type { Batches } from "./narrow.ts";

/** A column that comes in parts of its own choosing, none of them empty. */
export class ColumnFeed {
  private readonly parts: AsyncIterator<Vector>;
  private rest: Vector | undefined;

  constructor(parts: AsyncIterable<Vector>) {
    this.parts = parts[Symbol.asyncIterator]();
  }

  /** How many rows can be taken at once. The column must have more. */
  async ready(): Promise<number> {
    if (!this.rest?.length) this.rest = (await this.parts.next()).value as Vector;
    return this.rest.length;
  }

  take(rows: number): Vector {
    const rest = this.rest as Vector;
    this.rest = slice(rest, rows, rest.length);
    return slice(rest, 0, rows);
  }
}

/** The next `length` rows of columns that are at hand or fed. */
export async function* zipColumns(columns: readonly (Vector | ColumnFeed)[], length: number): Batches {
  for (let start = 0, end = 0; start < length; start = end) {
    end = length;
    for (const column of columns) if (column instanceof ColumnFeed) end = Math.min(end, start + (await column.ready()));
    yield {
      length: end - start,
      columns: columns.map((column) =>
        column instanceof ColumnFeed ? column.take(end - start) : slice(column, start, end),
      ),
    };
  }
}
