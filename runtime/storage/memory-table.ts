import { type Constraints, NO_CONSTRAINTS } from "../../core/constraints.ts";
import { PairqlError } from "../../core/errors.ts";
import { argsOf, conjuncts, type Expr } from "../../core/expr.ts";
import type { ScanRequest, SourceField, TableSource } from "../../core/source.ts";
import { type Field, INTEGER, type Limits } from "../../core/types.ts";
import { liveRows } from "../vector/deleted-rows.ts";
import { fitsInt53 } from "../vector/exact.ts";
import { vectorOf } from "../vector/values.ts";
import { type Batch, type Bounds, totalRows } from "../vector/vector.ts";
import { eachMatch, keysNamedBy } from "./keys.ts";
import { boundsAround, CHUNK_ROWS, type Segment, segmentBytes } from "./segment.ts";
import { mayHold } from "./skip.ts";
import { TableStatistics } from "./statistics.ts";
import { arraysOf, type StoredColumn } from "./stored-column.ts";
import { unite } from "./summary.ts";
import { chunkBoundsOf, type TableSplit } from "./table-split.ts";
import { hashedKeys, INDEX_BYTES_PER_ROW } from "./unique-index.ts";
import { chunkCount, storedParts, type TableSegment, withNewSerials } from "./versioned-rows.ts";

/** Terms of a filter times chunks. Beyond this, asking the summaries would hold the thread. */
const MAX_SUMMARY_TESTS = 100_000;
/** Partitions are cut where a bitmap's word starts, unless they are so small that their shares would then differ. */
const ALIGNED_ROWS = 64;
const LEAST_ALIGNED_SHARE = 16 * ALIGNED_ROWS;

/** A row that is read by its key costs a scan about as much as these. */
const ROWS_PER_LOOKUP = 8192;
const FEW_LOOKUPS = 16;

export const ROW_ID: Field = { name: "rowid", type: INTEGER };

/** Rows of a segment that a scan reads. */
interface Run {
  /** The segment's number. */
  readonly s: number;
  readonly start: number;
  length: number;
}

/** One version of a table in memory. It never changes: a write makes a new one that shares the old segments. */
export class MemoryTable implements TableSource {
  readonly schema: readonly SourceField[];
  readonly segments: readonly TableSegment[];
  /** Its rows keep them, and each segment has an index for each key: `appendRows` sees to both. */
  readonly constraints: Constraints;
  readonly rowCount: number;
  /** About what its rows take in memory. */
  readonly bytes: number;
  readonly isInMemory = true;
  private readonly bounds: readonly (Bounds | undefined)[];
  /** They count deleted rows too. What is unique among all rows is so among the live ones. */
  private readonly statistics: TableStatistics;

  constructor(schema: readonly Field[], segments: readonly (Segment | TableSegment)[], constraints = NO_CONSTRAINTS) {
    this.segments = segments.map((segment) => ("serials" in segment ? segment : withNewSerials(segment)));
    this.constraints = constraints;
    this.rowCount = this.segments.reduce((rows, { liveLength }) => rows + liveLength, 0);
    this.statistics = new TableStatistics(segments, (segment, c) => this.checked(segment, c));
    const indexBytes = INDEX_BYTES_PER_ROW * constraints.keys.length * totalRows(segments);
    this.bytes = Math.ceil(segments.reduce((bytes, segment) => bytes + segmentBytes(segment), indexBytes));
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
    return this.segments.flatMap(storedParts).map(liveRows);
  }

  /** Another version of the same table. */
  with(segments: readonly TableSegment[]): MemoryTable {
    return new MemoryTable(this.schema, segments, this.constraints);
  }

  /** One of its segments, once it is certain that all columns are still there. */
  readable(segment: TableSegment): TableSegment {
    for (const c of segment.columns.keys()) this.checked(segment, c);
    return segment;
  }

  /** For each segment, and for the end. Ids go by whole chunks, and hold for this version alone. */
  firstRowIds(): number[] {
    const ids = [0];
    for (const segment of this.segments) ids.push(ids[ids.length - 1] + CHUNK_ROWS * chunkCount(segment));
    if (ids[ids.length - 1] < 2 ** 31) return ids;
    throw new PairqlError("LIMIT", "Rows cannot be changed in a table of 2 billion rows or 32,768 Arrow batches");
  }

  withRowIds(): TableSource {
    const id = this.schema.length;
    return {
      schema: [...this.schema, ROW_ID],
      rowCount: this.rowCount,
      isInMemory: true,
      selectivity: (condition) => this.selectivity(condition),
      splits: (request) =>
        this.splits({ ...request, columns: request.columns.filter((c) => c !== id) }, request.columns.indexOf(id)),
    };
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
    // The least or the greatest may have been deleted.
    const isTight = isExact && this.segments.every(({ deletions }) => !deletions);
    return { count: mayHoldNull ? undefined : this.rowCount, ...(isTight && (range as Bounds | undefined)) };
  }

  selectivity(condition: Expr): number | undefined {
    const found = this.runsByKey(conjuncts(condition));
    return found ? Math.max(found.length, 0.5) / Math.max(this.rowCount, 1) : this.statistics.selectivity(condition);
  }

  rowsPerValue(positions: readonly number[]): number {
    return this.statistics.rowsPerValue(positions);
  }

  isUnique(position: number): boolean {
    const { keys, notNull } = this.constraints;
    const isKey = keys.some(({ columns }) => columns.length === 1 && columns[0] === position);
    return (isKey && notNull.includes(position)) || this.statistics.isUnique(position);
  }

  /** The chunks that may match, cut at every partition's boundary, so that partitions get equal shares of them. */
  splits({ columns: positions, filters, partitions }: ScanRequest, idColumn = -1): TableSplit[] {
    const runs = this.runsByKey(filters) ?? this.runsFor(filters);
    const firstIds = idColumn < 0 ? undefined : this.firstRowIds();
    const share = Math.ceil(totalRows(runs) / partitions);
    const step = share >= LEAST_ALIGNED_SHARE ? ALIGNED_ROWS : 1;
    const bounds = positions.map((c) => this.bounds[c]);
    const splits: TableSplit[] = [];
    let before = 0;
    for (const { s, start, length } of runs) {
      const segment = this.segments[s];
      const rowIds = firstIds && { column: idColumn, first: firstIds[s] };
      const [columns, { isShared }] = [positions.map((c) => this.checked(segment, c)), segment];
      const chunkBounds = positions.map((c) =>
        "min" in segment.columns[c] ? chunkBoundsOf(segment.summaries[c]) : undefined,
      );
      for (let done = 0; done < length; ) {
        const rows = Math.min(length - done, step * Math.ceil((share - ((before + done) % share)) / step));
        const first = start + done;
        const deletions = segment.deletions?.map((places, chunk) =>
          (chunk + 1) * CHUNK_ROWS > first && chunk * CHUNK_ROWS < first + rows ? places : undefined,
        );
        splits.push({ format: "table", rows, start: first, columns, bounds, chunkBounds, isShared, deletions, rowIds });
        done += rows;
      }
      before += length;
    }
    return splits;
  }

  /** The rows of the few keys that the filters name, if they do. */
  private runsByKey(filters: readonly Expr[]): Run[] | undefined {
    for (const key of this.constraints.keys) {
      const values = keysNamedBy(filters, key);
      if (!values || values[0].length > Math.max(FEW_LOOKUPS, this.rowCount / ROWS_PER_LOOKUP)) continue;
      const keys = hashedKeys(key.columns.map((c, k) => vectorOf(this.schema[c].type, values[k])));
      const runs: Run[] = [];
      eachMatch(this.segments, key, keys, (_, s, start) => runs.push({ s, start, length: 1 }));
      runs.sort((a, b) => a.s - b.s || a.start - b.start);
      return runs.filter(({ s, start }, r) => r === 0 || s !== runs[r - 1].s || start !== runs[r - 1].start);
    }
    return undefined;
  }

  private runsFor(filters: readonly Expr[]): Run[] {
    const asked = filters.filter((filter) => termsIn(filter) * (this.rowCount / CHUNK_ROWS) <= MAX_SUMMARY_TESTS);
    const runs: Run[] = [];
    for (const [s, segment] of this.segments.entries()) {
      for (let chunk = 0, start = 0; start < segment.length; chunk++, start += CHUNK_ROWS) {
        // Intervals are not ordered as the integers that hold them.
        const summaryOf = (c: number) =>
          this.schema[c].type.kind === "INTERVAL" ? undefined : segment.summaries[c][chunk];
        if (!asked.every((filter) => mayHold(filter, summaryOf))) continue;
        const [last, length] = [runs.at(-1), Math.min(CHUNK_ROWS, segment.length - start)];
        if (segment.deletions?.[chunk]?.length === length) continue;
        if (last?.s === s && last.start + last.length === start) last.length += length;
        else runs.push({ s, start, length });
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
