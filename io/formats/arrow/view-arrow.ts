/** Reads Arrow columns where they lie, if a table can hold their layout. */
import { uniqueNames } from "../../../core/names.ts";
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  type Field,
  INSTANT,
  INTEGER,
  SMALLINT,
  type SqlType,
  TIMESTAMP,
  TINYINT,
  VARCHAR,
} from "../../../core/types.ts";
import { noteCallers } from "../../../runtime/storage/stored-arrays.ts";
import { arraysOf, type StoredBatch, type StoredColumn } from "../../../runtime/storage/stored-column.ts";
import { fromInt32s, fromInt64s } from "../../../runtime/vector/exact.ts";
import { slice } from "../../../runtime/vector/gather.ts";
import { floatVector, int32Vector, int64Vector, type Validity, type Vector } from "../../../runtime/vector/vector.ts";
import { type ArrowSlice, sliceOf, viewBitmap, viewValidity, viewValues, wholeSlices } from "./buffers.ts";
import { importArrowColumn, inColumn } from "./from-arrow.ts";
import { withinRange } from "./read-numbers.ts";
import { viewStrings } from "./read-text.ts";
import { type ArrowTable, type ArrowType, DateUnit, Precision, SQL_TYPE_KEY, TimeUnit, TypeId } from "./shapes.ts";

interface Viewer {
  readonly type: SqlType;
  /** Integers have the bounds of their layout, until a table measures them. */
  view(piece: ArrowSlice, valid: Validity): StoredColumn;
}

const boundsOf = (bits: number) => ({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 });

const INTEGERS: Partial<Record<number, Viewer>> = {
  8: {
    type: TINYINT,
    view: (piece, valid) => ({
      ...{ kind: "int8", length: piece.length, valid, ...boundsOf(8) },
      values: viewValues(piece, Int8Array),
    }),
  },
  16: {
    type: SMALLINT,
    view: (piece, valid) => ({
      ...{ kind: "int16", length: piece.length, valid, ...boundsOf(16) },
      values: viewValues(piece, Int16Array),
    }),
  },
  32: {
    type: INTEGER,
    view: (piece, valid) => int32Vector(viewValues(piece, Int32Array), valid, -(2 ** 31), 2 ** 31 - 1),
  },
  64: {
    type: BIGINT,
    view: (piece, valid) => int64Vector(viewValues(piece, Int32Array, 2), valid, -(2 ** 63), 2 ** 63),
  },
};

const BOOLEANS: Viewer = {
  type: BOOLEAN,
  view: (piece, valid) => ({
    ...{ kind: "bits", length: piece.length, valid, min: 0, max: 1 },
    values: viewBitmap(piece, piece.data.values),
  }),
};

const DOUBLES: Viewer = { type: DOUBLE, view: (piece, valid) => floatVector(viewValues(piece, Float64Array), valid) };

const DAYS: Viewer = {
  type: DATE,
  view: (piece, valid) => withinRange(DATE, fromInt32s(viewValues(piece, Int32Array), valid)).vector,
};

const MICROSECONDS: Viewer = {
  type: TIMESTAMP,
  view: (piece, valid) => withinRange(TIMESTAMP, fromInt64s(viewValues(piece, Int32Array, 2), valid)).vector,
};

const STRINGS: Viewer = { type: VARCHAR, view: viewStrings };

function viewerFor({ typeId, bitWidth, isSigned, precision, unit, timezone }: ArrowType): Viewer | undefined {
  if (typeId === TypeId.Int && isSigned) return INTEGERS[bitWidth];
  if (typeId === TypeId.Bool) return BOOLEANS;
  if (typeId === TypeId.Float && precision === Precision.Double) return DOUBLES;
  if (typeId === TypeId.Date && unit === DateUnit.Day) return DAYS;
  if (typeId === TypeId.Timestamp && unit === TimeUnit.Microsecond)
    return timezone ? { ...MICROSECONDS, type: INSTANT } : MICROSECONDS;
  return typeId === TypeId.Utf8 || typeId === TypeId.LargeUtf8 ? STRINGS : undefined;
}

/**
 * A batch for each record batch. A column of any other layout is converted as a whole, and then `keep` has its say.
 * With `keep`, the views are for good, and results may hand them back.
 */
export function viewArrow(
  table: ArrowTable,
  keep?: (converted: Vector) => Vector,
): { schema: Field[]; batches: StoredBatch[] } {
  const { fields } = table.schema;
  const pieces = wholeSlices([table.data].flat());
  const columns = fields.map(({ name, type, metadata }, c): { type: SqlType; parts: StoredColumn[] } => {
    const viewer = metadata?.has(SQL_TYPE_KEY) ? undefined : viewerFor(type);
    if (!viewer) {
      const converted = importArrowColumn(table, c);
      return { type: converted.type, parts: cutLike(keep?.(converted.vector) ?? converted.vector, pieces) };
    }
    const parts = inColumn(name, () =>
      pieces.map(({ data, length }) => {
        const piece = sliceOf(data.children[c], 0, length);
        return viewer.view(piece, viewValidity(piece));
      }),
    );
    return { type: viewer.type, parts: keep ? parts.map(asCallers) : parts };
  });
  return {
    schema: uniqueNames(fields.map(({ name }) => name)).map((name, c) => ({ name, type: columns[c].type })),
    batches: pieces.map(({ length }, p) => ({ length, columns: columns.map(({ parts }) => parts[p]) })),
  };
}

function cutLike(vector: Vector, pieces: readonly ArrowSlice[]): Vector[] {
  let end = 0;
  return pieces.map(({ length }) => {
    end += length;
    return slice(vector, end - length, end);
  });
}

function asCallers(column: StoredColumn): StoredColumn {
  arraysOf(column).forEach(noteCallers);
  return column.kind === "utf8" ? { ...column, strings: { ...column.strings, isResident: true } } : column;
}
