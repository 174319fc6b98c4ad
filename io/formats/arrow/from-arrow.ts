/** Copies Arrow columns into vectors, straight from their buffers. */

import { findField } from "../../../core/coercion.ts";
import { PairqlError, unsupported } from "../../../core/errors.ts";
import {
  BLOB,
  BOOLEAN,
  type Field,
  holdsKind,
  JSON_TYPE,
  listOf,
  MAX_PRECISION,
  NULL,
  type SqlType,
  structOf,
  UUID,
  VARCHAR,
} from "../../../core/types.ts";
import { castKernel } from "../../../runtime/functions/scalar/cast/cast.ts";
import { unpackBitmap, zeroBitmap } from "../../../runtime/vector/bitmap.ts";
import { gatherOrNull } from "../../../runtime/vector/gather.ts";
import { stringsOf } from "../../../runtime/vector/text.ts";
import { isNullAt, trimValidity } from "../../../runtime/vector/validity.ts";
import {
  booleanVector,
  dictionaryVector,
  int32Vector,
  isText,
  listVector,
  structVector,
  type TextVector,
  totalRows,
  type Validity,
} from "../../../runtime/vector/vector.ts";
import { areUtf8, NotUtf8 } from "../stored-values.ts";
import type { TypedColumn } from "../table.ts";
import { type TableData, tableOf } from "../table.ts";
import {
  type ArrowSlice,
  copyBitmaps,
  damagedArrow,
  readOffsets,
  readValidity,
  sliceOf,
  wholeSlices,
} from "./buffers.ts";
import {
  readDates,
  readDecimals,
  readDurations,
  readFloats,
  readIntegers,
  readIntervals,
  readTimes,
  readTimestamps,
} from "./read-numbers.ts";
import { readFixedStrings, readStrings, readStringViews, withDistinctEntries } from "./read-text.ts";
import {
  type ArrowData,
  type ArrowField,
  type ArrowTable,
  type ArrowVector,
  SQL_TYPE_KEY,
  TypeId,
  typeIdName,
} from "./shapes.ts";

/** A field, and whether its binary values are BLOBs even if they could be text. */
interface Reading extends Pick<ArrowField, "type" | "metadata"> {
  readonly asBlobs: boolean;
}

/** A copy of a table or a record batch. `target` is a table that it will join. */
export function importArrow(table: ArrowTable, target: readonly Field[] = []): TableData {
  const names = table.schema.fields.map((field) => field.name);
  const columns = names.map((name, c) => importArrowColumn(table, c, target[findField(target, name)]?.type));
  return tableOf(names, columns, totalRows([table.data].flat()));
}

export function importArrowColumn({ schema, data }: ArrowTable, position: number, wanted?: SqlType): TypedColumn {
  return readNamed(schema.fields[position], childPieces(wholeSlices([data].flat()), position), wanted);
}

export function importArrowVector(name: string, { type, data }: ArrowVector, wanted?: SqlType): TypedColumn {
  return readNamed({ name, type }, wholeSlices(data), wanted);
}

/** A column's binary values are text if all of them are UTF-8, unless BLOBs are wanted. */
function readNamed({ name, type, metadata }: ArrowField, pieces: readonly ArrowSlice[], wanted?: SqlType): TypedColumn {
  return inColumn(name, () => {
    try {
      return readColumn({ type, metadata, asBlobs: wanted !== undefined && holdsKind(wanted, "BLOB") }, pieces);
    } catch (error) {
      if (!(error instanceof NotUtf8)) throw error;
      return readColumn({ type, metadata, asBlobs: true }, pieces);
    }
  });
}

/** Names the column in an error. */
export function inColumn<Result>(name: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof PairqlError ? new PairqlError(error.code, `${error.reason} (column "${name}")`) : error;
  }
}

const childPieces = (pieces: readonly ArrowSlice[], child: number): ArrowSlice[] =>
  pieces.map(({ data, start, length }) => sliceOf(data.children[child], start, length));

function readColumn(reading: Reading, pieces: readonly ArrowSlice[]): TypedColumn {
  const { type, metadata } = reading;
  if (type.typeId === TypeId.Null) {
    const length = totalRows(pieces);
    return { type: NULL, vector: int32Vector(new Int32Array(length), zeroBitmap(length), 0, 0) };
  }
  const valid = readValidity(pieces);
  switch (type.typeId) {
    case TypeId.Bool:
      return {
        type: BOOLEAN,
        vector: booleanVector(
          unpackBitmap(
            copyBitmaps(pieces, (data) => data.values),
            new Int32Array(totalRows(pieces)),
          ),
          valid,
        ),
      };
    case TypeId.Int:
      return readIntegers(type, pieces, valid);
    case TypeId.Float:
      return readFloats(type, pieces, valid);
    case TypeId.Decimal:
      if (type.precision < 1 || type.precision > MAX_PRECISION || type.scale < 0 || type.scale > type.precision)
        throw unsupported(`The Arrow type Decimal with precision ${type.precision} and scale ${type.scale}`);
      return readDecimals(type, pieces, valid);
    case TypeId.Date:
      return readDates(type, pieces, valid);
    case TypeId.Timestamp:
      return readTimestamps(type, pieces, valid);
    case TypeId.Duration:
      return readDurations(type, pieces, valid);
    case TypeId.Interval:
      return readIntervals(type, pieces, valid);
    case TypeId.Time:
      return readTimes(type, pieces, valid);
    case TypeId.Binary:
    case TypeId.LargeBinary:
      return binaryColumn(readStrings(pieces, valid), reading);
    case TypeId.BinaryView:
      return binaryColumn(readStringViews(pieces, valid), reading);
    case TypeId.FixedSizeBinary: {
      const isUuid = metadata?.get("ARROW:extension:name") === "arrow.uuid";
      return castColumn(readFixedStrings(pieces, valid, type.byteWidth), BLOB, isUuid ? UUID : BLOB);
    }
    case TypeId.Utf8:
    case TypeId.LargeUtf8:
      return textColumn(readStrings(pieces, valid), reading);
    case TypeId.Utf8View:
      return textColumn(readStringViews(pieces, valid), reading);
    case TypeId.Map:
    case TypeId.List:
    case TypeId.LargeList:
    case TypeId.FixedSizeList:
      return readLists(reading, pieces, valid);
    case TypeId.Struct:
      return readStructs(reading, pieces, valid);
    case TypeId.Dictionary:
      return readDictionary(reading, pieces, valid);
    default:
      throw unsupported(`The Arrow type ${typeIdName(type.typeId) ?? type.typeId}`);
  }
}

const castColumn = (vector: TextVector, from: SqlType, type: SqlType): TypedColumn => ({
  type,
  vector: castKernel(from, type, false)([vector], vector.length),
});

const textColumn = (vector: TextVector, { metadata }: Reading): TypedColumn =>
  castColumn(vector, VARCHAR, [UUID, JSON_TYPE].find(({ kind }) => kind === metadata?.get(SQL_TYPE_KEY)) ?? VARCHAR);

function binaryColumn(vector: TextVector, { metadata, asBlobs }: Reading): TypedColumn {
  if (asBlobs || metadata?.get(SQL_TYPE_KEY) === "BLOB") return { type: BLOB, vector };
  if (!areUtf8(stringsOf(vector).bytes, stringsOf(vector).offsets)) throw new NotUtf8("The bytes are not UTF-8");
  return { type: VARCHAR, vector };
}

const childReading = ({ type, metadata }: ArrowField, { asBlobs }: Reading): Reading => ({ type, metadata, asBlobs });

function readLists(reading: Reading, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
  const { type } = reading;
  const offsets = new Int32Array(totalRows(pieces) + 1);
  const itemPieces: ArrowSlice[] = [];
  let row = 0;
  for (const piece of pieces) {
    const [child] = piece.data.children;
    const stored =
      type.typeId === TypeId.FixedSizeList
        ? new Int32Array(piece.length + 1).map((_, i) => (piece.start + i) * type.listSize)
        : readOffsets(piece, child.length);
    for (let i = 0; i < piece.length; i++, row++) offsets[row + 1] = offsets[row] + stored[i + 1] - stored[i];
    const count = stored[piece.length] - stored[0];
    if (count !== 0) itemPieces.push(sliceOf(child, stored[0], count));
  }
  const items = readColumn(childReading(type.children[0], reading), itemPieces);
  return { type: listOf(items.type), vector: listVector(offsets, valid, items.vector) };
}

function readStructs(reading: Reading, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
  const { children } = reading.type;
  const members = children.map((child, f) => readColumn(childReading(child, reading), childPieces(pieces, f)));
  const vectors = members.map((member) => member.vector);
  return {
    type: structOf(children.map(({ name }, f) => ({ name, type: members[f].type }))),
    vector: structVector(totalRows(pieces), valid, vectors),
  };
}

/** Chunks may share a dictionary, extend it or bring their own. All entries are read as one column, each once. */
function readDictionary(reading: Reading, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
  const { type } = reading;
  const { vector: indices } = readIntegers(type.indices, pieces, valid);
  if (indices.kind !== "int32") throw damagedArrow("a dictionary index is out of range");
  const rows = indices.values;
  const entryChunks: ArrowData[] = [];
  let current: readonly ArrowData[] = [];
  let first = 0;
  let row = 0;
  for (const { data, length } of pieces) {
    const chunks = data.dictionary?.data ?? [];
    const isExtension = current.every((chunk, i) => chunk === chunks[i]);
    if (!isExtension) first += totalRows(current);
    entryChunks.push(...chunks.slice(isExtension ? current.length : 0));
    current = chunks;
    const count = totalRows(chunks);
    for (const end = row + length; row < end; row++) {
      if (isNullAt(valid, row)) rows[row] = -1;
      else if (rows[row] >= 0 && rows[row] < count) rows[row] += first;
      else throw damagedArrow("a dictionary index is out of range");
    }
  }
  const entries = readColumn({ ...reading, type: type.dictionary }, wholeSlices(entryChunks));
  const values = isText(entries.vector) ? withDistinctEntries(entries.vector) : entries.vector;
  if (values.kind === "dictionary" && values.valid === null && values.length > 0) {
    const { codes, dictionary } = values;
    for (let i = 0; i < rows.length; i++) rows[i] = codes[Math.max(0, rows[i])];
    return { type: entries.type, vector: dictionaryVector(rows, valid, dictionary) };
  }
  const [vector] = gatherOrNull([values], rows);
  return { type: entries.type, vector: { ...vector, valid: trimValidity(vector.valid, vector.length) } };
}
