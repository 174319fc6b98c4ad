/**
 * Results as Arrow, built with `makeData` alone, since Arrow's builders generate code. The caller may change or transfer
 * what it gets, so a buffer is a copy in private memory, unless it is the caller's own.
 */

import type { Field as ArrowField, Data, DataType, RecordBatch, Schema, Table } from "apache-arrow";
import { zoneNameOf } from "../../../core/time-zone.ts";
import { type Field, MAX_PRECISION, type SqlType, VARCHAR } from "../../../core/types.ts";
import { arrow } from "../../../platform/libraries.ts";
import { castKernel } from "../../../runtime/functions/scalar/cast/cast.ts";
import { isCallers } from "../../../runtime/storage/stored-arrays.ts";
import { liesWithCaller } from "../../../runtime/storage/stored-column.ts";
import { bitmapBytes, packFlags } from "../../../runtime/vector/bitmap.ts";
import { asDoubles, asWords } from "../../../runtime/vector/exact.ts";
import { inBatches, slice } from "../../../runtime/vector/gather.ts";
import { nullCount } from "../../../runtime/vector/validity.ts";
import type {
  Batch,
  ExactVector,
  FloatVector,
  ListVector,
  StructVector,
  TextVector,
  Vector,
} from "../../../runtime/vector/vector.ts";
import { propertyNames } from "../table.ts";
import { SQL_TYPE_KEY } from "./shapes.ts";
import { copyBitmap, int32Values, int64Values, intervalValues, stringBuffers } from "./write-buffers.ts";

/** Keeps a batch's text well within Utf8's 32-bit offsets. */
const MAX_BATCH_ROWS = 2 ** 20;

export function toArrowTable(schema: readonly Field[], batches: readonly Batch[]): Table {
  const arrowSchema = new (arrow().Schema)(arrowFields(schema));
  const parts = batches.flatMap((batch) =>
    batch.columns.every(liesWithCaller) ? [batch] : [...inBatches(batch, MAX_BATCH_ROWS)],
  );
  return new (arrow().Table)(
    arrowSchema,
    parts.map((batch) => recordBatch(arrowSchema, schema, batch)),
  );
}

export function toRecordBatch(schema: readonly Field[], batch: Batch): RecordBatch {
  return recordBatch(new (arrow().Schema)(arrowFields(schema)), schema, batch);
}

function recordBatch(arrowSchema: Schema, schema: readonly Field[], { length, columns }: Batch): RecordBatch {
  const children = schema.map(({ type }, c) => toData(columns[c], type));
  const type = new (arrow().Struct)(arrowSchema.fields);
  return new (arrow().RecordBatch)(arrowSchema, arrow().makeData({ type, length, nullCount: 0, children }));
}

/** apache-arrow matches fields by name, and would give repeated ones each other's types. */
const arrowFields = (fields: readonly Field[]): ArrowField[] =>
  propertyNames(fields).map((name, f) => arrowField(name, fields[f].type));

function arrowField(name: string, type: SqlType): ArrowField {
  const metadata = new Map<string, string>();
  if (type.kind === "BLOB" || type.kind === "UUID" || type.kind === "JSON") metadata.set(SQL_TYPE_KEY, type.kind);
  if (type.kind === "JSON") metadata.set("ARROW:extension:name", "arrow.json").set("ARROW:extension:metadata", "");
  return new (arrow().Field)(name, arrowType(type), true, metadata);
}

/** Depends on the SQL type alone, never on a batch's layout, so that all batches of a result agree. */
function arrowType(type: SqlType): DataType {
  const types = arrow();
  switch (type.kind) {
    case "BOOLEAN":
      return new types.Bool();
    case "TINYINT":
      return new types.Int8();
    case "SMALLINT":
      return new types.Int16();
    case "NULL":
    case "INTEGER":
      return new types.Int32();
    case "BIGINT":
      return new types.Int64();
    case "HUGEINT":
      return new types.Decimal(0, MAX_PRECISION, 128);
    case "DECIMAL":
      return new types.Decimal(type.scale, type.precision, 128);
    case "FLOAT":
      return new types.Float32();
    case "DOUBLE":
      return new types.Float64();
    case "VARCHAR":
    case "JSON":
    case "UUID":
      return new types.Utf8();
    case "BLOB":
      return new types.Binary();
    case "TIME":
      return new types.TimeMicrosecond();
    case "TIMESTAMPTZ":
      return new types.TimestampMicrosecond(zoneNameOf(type));
    case "DATE":
      return new types.DateDay();
    case "TIMESTAMP":
      return new types.TimestampMicrosecond();
    case "INTERVAL":
      return new types.IntervalMonthDayNano();
    case "LIST":
      return new types.List(arrowField("item", type.item));
    case "STRUCT":
      return new types.Struct(arrowFields(type.fields));
  }
}

function toData(vector: Vector, type: SqlType): Data {
  const { length, valid } = vector;
  const nulls = nullCount(vector);
  const isOwn = valid && isCallers(bitmapBytes(valid));
  const nullBitmap = isOwn ? bitmapBytes(valid) : valid && nulls > 0 ? copyBitmap(valid, length) : undefined;
  const buffers = callersBuffers(vector, type) ?? buffersOf(vector, type);
  return arrow().makeData({ type: arrowType(type), length, nullCount: nulls, nullBitmap, ...buffers });
}

/** Views of the caller's buffers, if the vector lies in those and has the layout of its type. */
function callersBuffers(vector: Vector, { kind }: SqlType): object | undefined {
  if (!liesWithCaller(vector)) return undefined;
  if (vector.kind === "int32" && (kind === "INTEGER" || kind === "DATE")) return { data: vector.values };
  if (vector.kind === "float" && kind === "DOUBLE") return { data: vector.values };
  if (vector.kind === "int64" && (kind === "BIGINT" || kind === "TIMESTAMP" || kind === "TIMESTAMPTZ")) {
    const { buffer, byteOffset } = vector.words;
    return byteOffset % 8 === 0 ? { data: new BigInt64Array(buffer, byteOffset, vector.length) } : undefined;
  }
  if (vector.kind !== "utf8") return undefined;
  const { strings, start, length } = vector;
  return { valueOffsets: strings.offsets.subarray(start, start + length + 1), data: strings.bytes };
}

function buffersOf(vector: Vector, type: SqlType): object {
  const exact = vector as ExactVector;
  switch (type.kind) {
    case "BOOLEAN":
      return { data: copyBitmap(packFlags(new Uint8Array(int32Values(exact)).map((flag) => flag & 1)), exact.length) };
    case "TINYINT":
      return { data: new Int8Array(int32Values(exact)) };
    case "SMALLINT":
      return { data: new Int16Array(int32Values(exact)) };
    case "NULL":
    case "INTEGER":
    case "DATE":
      return { data: int32Values(exact) };
    case "BIGINT":
    case "TIMESTAMP":
    case "TIMESTAMPTZ":
    case "TIME":
      return { data: int64Values(exact) };
    case "HUGEINT":
    case "DECIMAL":
      return { data: new Uint32Array(asWords(exact)) };
    case "INTERVAL":
      return { data: intervalValues(exact) };
    case "FLOAT":
      return { data: new Float32Array(asDoubles(vector as FloatVector)) };
    case "DOUBLE":
      return { data: new Float64Array(asDoubles(vector as FloatVector)) };
    case "VARCHAR":
    case "JSON":
    case "BLOB":
      return stringBuffers(vector as TextVector);
    case "UUID":
      return stringBuffers(castKernel(type, VARCHAR, false)([vector], vector.length) as TextVector);
    case "LIST": {
      const { offsets, items, length } = vector as ListVector;
      return {
        valueOffsets: offsets.map((offset) => offset - offsets[0]),
        child: toData(slice(items, offsets[0], offsets[length]), type.item),
      };
    }
    case "STRUCT":
      return { children: (vector as StructVector).fields.map((field, f) => toData(field, type.fields[f].type)) };
  }
}
