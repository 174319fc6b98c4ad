import { PairqlError } from "../../core/errors.ts";
import { argsOf, type Expr } from "../../core/expr.ts";
import type { ScanRequest, SourceField, TableSource } from "../../core/source.ts";
import type { Field, Limits } from "../../core/types.ts";
import { fitsInt53 } from "../vector/exact.ts";
import { type Batch, type Bounds, totalRows } from "../vector/vector.ts";
import { boundsAround, CHUNK_ROWS, type Segment, segmentBytes } from "./segment.ts";
import { mayHold } from "./skip.ts";
import { TableStatistics } from "./statistics.ts";
import { arraysOf, readStored, type StoredColumn } from "./stored-column.ts";
import { unite } from "./summary.ts";
import { chunkBoundsOf, type TableSplit } from "./table-split.ts";

/** Terms of a filter times chunks. Beyond this, asking the summaries would hold the thread. */
const MAX_SUMMARY_TESTS = 100_000;
/** Partitions are cut where a bitmap's word starts, unless they are so small that their shares would then differ. */
const ALIGNED_ROWS = 64;
const LEAST_ALIGNED_SHARE = 16 * ALIGNED_ROWS;

/** Rows of a segment that a scan reads. */
interface Run {
  readonly segment: Segment;
  readonly start: number;
  length: number;
}

/** A table in memory. It never changes: an INSERT makes a new one that shares the old segments. */
export class MemoryTable implements TableSource {
  readonly schema: readonly SourceField[];
  readonly segments: readonly Segment[];
  readonly rowCount: number;
  /** About what its rows take in memory. */
  readonly bytes: number;
  private readonly bounds: readonly (Bounds | undefined)[];
  private readonly statistics: TableStatistics;

  constructor(schema: readonly Field[], segments: readonly Segment[]) {
    this.segments = segments;
    this.rowCount = totalRows(segments);
    this.statistics = new TableStatistics(segments, (segment, c) => this.checked(segment, c));
    this.bytes = Math.ceil(segments.reduce((bytes, segment) => bytes + segmentBytes(segment), 0));
    const columns = schema.map((_, c) => segments.map((segment) => segment.columns[c]));
    this.bounds = columns.map((parts) =>
      parts.length > 0 && parts.every((part) => "min" in part) ? boundsAround(parts) : undefined,
    );
    this.schema = schema.map((field, c) => ({
      ...field,
      distinct: Math.min(this.rowCount, mostDistinct(columns[c], this.bounds[c])),
    }));
  }

  /** All rows as vectors, which takes a copy of the packed columns. */
  get batches(): Batch[] {
    return this.segments.map(({ length, columns }) => ({
      length,
      columns: columns.map((column) => readStored(column, 0, length)),
    }));
  }

  boundsOf(position: number): Limits | undefined {
    const bounds = this.bounds[position];
    return bounds && fitsInt53(bounds.min, bounds.max) && bounds.min <= bounds.max
      ? [bounds.min, bounds.max]
      : undefined;
  }

  exactSummary(position?: number): ReturnType<NonNullable<TableSource["exactSummary"]>> {
    // A single chunk takes no longer to read.
    if (this.rowCount <= CHUNK_ROWS) return {};
    if (position === undefined) return { count: this.rowCount };
    const { mayHoldNull, range } = this.segments.flatMap(({ summaries }) => summaries[position]).reduce(unite);
    // Only integers have tight bounds, and intervals are not ordered as the integers that hold them.
    const isExact = this.boundsOf(position) && this.schema[position].type.kind !== "INTERVAL";
    return { count: mayHoldNull ? undefined : this.rowCount, ...(isExact && (range as Bounds | undefined)) };
  }

  selectivity(condition: Expr): number | undefined {
    return this.statistics.selectivity(condition);
  }

  rowsPerValue(positions: readonly number[]): number {
    return this.statistics.rowsPerValue(positions);
  }

  isUnique(position: number): boolean {
    return this.statistics.isUnique(position);
  }

  /** The chunks that may match, cut at every partition's boundary, so that partitions get equal shares of them. */
  splits({ columns: positions, filters, partitions }: ScanRequest): TableSplit[] {
    const runs = this.runsFor(filters);
    const share = Math.ceil(totalRows(runs) / partitions);
    const step = share >= LEAST_ALIGNED_SHARE ? ALIGNED_ROWS : 1;
    const bounds = positions.map((c) => this.bounds[c]);
    const splits: TableSplit[] = [];
    let before = 0;
    for (const { segment, start, length } of runs) {
      const [columns, { isShared }] = [positions.map((c) => this.checked(segment, c)), segment];
      const chunkBounds = positions.map((c) =>
        "min" in segment.columns[c] ? chunkBoundsOf(segment.summaries[c]) : undefined,
      );
      for (let done = 0; done < length; ) {
        const rows = Math.min(length - done, step * Math.ceil((share - ((before + done) % share)) / step));
        splits.push({ format: "table", rows, start: start + done, columns, bounds, chunkBounds, isShared });
        done += rows;
      }
      before += length;
    }
    return splits;
  }

  private runsFor(filters: readonly Expr[]): Run[] {
    const asked = filters.filter((filter) => termsIn(filter) * (this.rowCount / CHUNK_ROWS) <= MAX_SUMMARY_TESTS);
    const runs: Run[] = [];
    for (const segment of this.segments) {
      for (let chunk = 0, start = 0; start < segment.length; chunk++, start += CHUNK_ROWS) {
        // Intervals are not ordered as the integers that hold them.
        const summaryOf = (c: number) =>
          this.schema[c].type.kind === "INTERVAL" ? undefined : segment.summaries[c][chunk];
        if (!asked.every((filter) => mayHold(filter, summaryOf))) continue;
        const [last, length] = [runs.at(-1), Math.min(CHUNK_ROWS, segment.length - start)];
        if (last?.segment === segment && last.start + last.length === start) last.length += length;
        else runs.push({ segment, start, length });
      }
    }
    return runs;
  }

  /** A caller may have given away a buffer that the table reads in place, which leaves its arrays empty. */
  private checked({ columns }: Segment, c: number): StoredColumn {
    if (!isDetached(columns[c])) return columns[c];
    const fault = `The Arrow data of the column "${this.schema[c].name}" was transferred`;
    throw new PairqlError("EXECUTION", `${fault}, but the table was registered with copy: false`);
  }
}

function isDetached(column: StoredColumn): boolean {
  const arrays = arraysOf(column);
  // Text may have no bytes at all.
  if (column.kind === "utf8" && column.strings.offsets[column.strings.length] === 0) arrays.pop();
  return arrays.some((array) => array.length === 0);
}

const termsIn = (expr: Expr): number =>
  argsOf(expr).reduce((terms, arg) => terms + termsIn(arg), expr.kind === "in" ? expr.members.length : 1);

/** What bounds and dictionaries say about the number of different values, without a look at the rows. */
function mostDistinct(parts: readonly StoredColumn[], bounds: Bounds | undefined): number {
  if (bounds) return bounds.max - bounds.min + 1;
  return parts.reduce(
    (most, part) =>
      Math.max(most, part.kind === "dictionary" && part.dictionary.distinct ? part.dictionary.length : Infinity),
    0,
  );
}
