import type { RecordBatch, Table } from "apache-arrow";
import { type Field, typeName } from "../core/types.ts";
import { toArrowTable, toRecordBatch } from "../io/formats/arrow/to-arrow.ts";
import { arrowEncoder } from "../io/formats/arrow/writer.ts";
import { CsvEncoder, type CsvSettings } from "../io/formats/csv/writer.ts";
import { withUniqueNames } from "../io/formats/encoder.ts";
import { writeSettings } from "../io/formats/write-settings.ts";
import { textAt } from "../io/text/scalars.ts";
import { rowsInHeap } from "../io/values/in-heap.ts";
import { toObjects, toRows } from "../io/values/to-js.ts";
import { inBoundedBatches } from "../runtime/vector/batch-bytes.ts";
import { inBatches, sliceBatch } from "../runtime/vector/gather.ts";
import { type Batch, totalRows } from "../runtime/vector/vector.ts";

/** A column of a result. */
export interface ResultColumn {
  /** As the query names it. */
  readonly name: string;
  /** The SQL type, such as "VARCHAR" or "DECIMAL(9,2)". */
  readonly type: string;
}

/**
 * A statement's answer, fully computed and held in columns until it is asked for in another form. Iterating it gives the
 * objects of `toArray`, a few thousand at a time.
 */
export interface Result<Row = Record<string, unknown>> extends Iterable<Row> {
  /** "rows" from a query, "explain" for a plan's text, and "command" from CREATE, INSERT and DROP. */
  readonly kind: "rows" | "explain" | "command";
  /** The names and SQL types of its columns, in order. */
  readonly columns: readonly ResultColumn[];
  /** How many rows it has. */
  readonly numRows: number;
  /** What the readers of the query's files had to guess. */
  readonly warnings: readonly string[];
  /**
   * A plain object per row.
   *
   * @example
   * result.toArray(); // [{ city: "Oslo", total: 9.5 }]
   */
  toArray(): Row[];
  /**
   * An array per row.
   *
   * @example
   * result.toRows(); // [["Oslo", 9.5]]
   */
  toRows(): unknown[][];
  /**
   * An array per row, with each value as exact text.
   *
   * @example
   * result.toText(); // [["Oslo", "9.5"]]
   */
  toText(): (string | null)[][];
  /**
   * The rows as an Apache Arrow table.
   *
   * @example
   * result.toArrow().getChild("total");
   */
  toArrow(): Table;
  /**
   * The rows as a stream of Arrow IPC, in the types of `toArrow`.
   *
   * @example
   * tableFromIPC(result.toIPC());
   */
  toIPC(): Uint8Array;
  /**
   * The rows as a Parquet file, as COPY writes it.
   *
   * @example
   * await db.registerFile("saved", await result.toParquet());
   */
  toParquet(): Promise<Blob>;
  /**
   * The rows as CSV in UTF-8, as COPY writes it: text that a spreadsheet would run as a formula is defused.
   *
   * @example
   * await result.toCsv().text();
   */
  toCsv(): Blob;
  /**
   * Some of the rows, as for an array: a page of a large result, without converting the rest.
   *
   * @example
   * result.slice(100, 200).toArray();
   */
  slice(start?: number, end?: number): Result<Row>;
}

export interface Answer {
  readonly kind: Result["kind"];
  readonly schema: readonly Field[];
  readonly batches: readonly Batch[];
  readonly warnings?: readonly string[];
}

/** A statement's answer while it is being computed. */
export interface StreamedAnswer {
  readonly kind: Result["kind"];
  readonly schema: readonly Field[];
  readonly warnings: readonly string[];
  readonly batches: AsyncIterable<Batch> | Iterable<Batch>;
}

export async function* recordBatchesOf({ schema, batches }: Answer | StreamedAnswer): AsyncGenerator<RecordBatch> {
  for await (const batch of batches)
    for (const part of inBoundedBatches(batch, Infinity)) yield toRecordBatch(schema, part);
}

/** A batch's rows, with each value as exact text. */
export function textRows(schema: readonly Field[], batch: Batch): (string | null)[][] {
  return toText(schema, [batch]);
}

function toText(schema: readonly Field[], batches: readonly Batch[]): (string | null)[][] {
  return rowsInHeap(
    batches,
    ({ columns }) =>
      (row) =>
        columns.map((column, c) => textAt(column, row, schema[c].type)),
  );
}

export function resultColumns(schema: readonly Field[]): ResultColumn[] {
  return schema.map(({ name, type }) => ({ name, type: type.kind === "NULL" ? "INTEGER" : typeName(type) }));
}

export function resultOf<Row>(
  { kind, schema, batches, warnings = [] }: Answer,
  decimals: "number" | "string",
): Result<Row> {
  return {
    kind,
    columns: resultColumns(schema),
    numRows: totalRows(batches),
    warnings,
    toArray: () => toObjects(schema, batches, decimals) as Row[],
    toRows: () => toRows(schema, batches, decimals),
    toText: () => toText(schema, batches),
    toArrow: () => toArrowTable(schema, batches),
    [Symbol.iterator]: () => objectsOf<Row>(schema, batches, decimals),
    toIPC: () => ipcOf(schema, batches),
    toParquet: () => parquetOf(schema, batches),
    toCsv: () => csvOf(schema, batches),
    slice: (start, end) => resultOf({ kind, schema, warnings, batches: sliceRows(batches, start, end) }, decimals),
  };
}

export function* objectsOf<Row>(
  schema: readonly Field[],
  batches: readonly Batch[],
  decimals: "number" | "string",
): Generator<Row> {
  for (const batch of batches)
    for (const part of inBoundedBatches(batch)) yield* toObjects(schema, [part], decimals) as Row[];
}

function ipcOf(schema: readonly Field[], batches: readonly Batch[]): Uint8Array {
  const encoder = arrowEncoder(schema, { stream: true });
  const chunks = batches.flatMap((batch) => [...inBoundedBatches(batch, Infinity)]).flatMap(encoder.add);
  chunks.push(...encoder.finish());
  const bytes = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

async function parquetOf(schema: readonly Field[], batches: readonly Batch[]): Promise<Blob> {
  const { encoded } = await import("../io/files/encode.ts");
  const parts: Blob[] = [];
  const content = encoded(schema, batches, writeSettings(".parquet", new Map()));
  await content(async (chunk) => void parts.push(new Blob([chunk as Uint8Array<ArrayBuffer>])));
  return new Blob(parts, { type: "application/vnd.apache.parquet" });
}

function csvOf(schema: readonly Field[], batches: readonly Batch[]): Blob {
  const encoder = new CsvEncoder(withUniqueNames(schema), writeSettings(".csv", new Map()) as CsvSettings);
  const chunks = batches.flatMap((batch) => [...inBatches(batch)]).flatMap((batch) => encoder.add(batch));
  return new Blob([...chunks, ...encoder.finish()] as Uint8Array<ArrayBuffer>[], { type: "text/csv" });
}

function sliceRows(batches: readonly Batch[], start = 0, end = Infinity): Batch[] {
  const total = totalRows(batches);
  const [first, last] = [start, end].map((row) => Math.trunc(row) || 0).map((row) => (row < 0 ? total + row : row));
  let before = 0;
  return batches.flatMap((batch) => {
    const [from, to] = [Math.max(first - before, 0), Math.min(last - before, batch.length)];
    before += batch.length;
    return from < to ? [sliceBatch(batch, from, to)] : [];
  });
}
