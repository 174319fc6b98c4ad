/** Copies Arrow columns into vectors, straight from their buffers. */
import { PairqlError, unsupported } from "../../../core/errors.ts";
import { BOOLEAN, listOf, MAX_PRECISION, NULL, structOf, VARCHAR } from "../../../core/types.ts";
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
import { areUtf8 } from "../stored-values.ts";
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
  readTimestamps,
} from "./read-numbers.ts";
import { readStrings, readStringViews, withDistinctEntries } from "./read-text.ts";
import { type ArrowData, type ArrowTable, type ArrowType, type ArrowVector, TypeId, typeIdName } from "./shapes.ts";

/** A copy of a table or a record batch. */
export function importArrow(table: ArrowTable): TableData {
  const names = table.schema.fields.map((field) => field.name);
  const columns = names.map((_, c) => importArrowColumn(table, c));
  return tableOf(names, columns, totalRows([table.data].flat()));
}

export function importArrowColumn({ schema, data }: ArrowTable, position: number): TypedColumn {
  const { name, type } = schema.fields[position];
  return readNamed(name, type, childPieces(wholeSlices([data].flat()), position));
}

export function importArrowVector(name: string, { type, data }: ArrowVector): TypedColumn {
  return readNamed(name, type, wholeSlices(data));
}

const readNamed = (name: string, type: ArrowType, pieces: readonly ArrowSlice[]): TypedColumn =>
  inColumn(name, () => readColumn(type, pieces));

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

function readColumn(type: ArrowType, pieces: readonly ArrowSlice[]): TypedColumn {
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
    case TypeId.Binary:
    case TypeId.LargeBinary:
      return binaryAsText(readStrings(pieces, valid));
    case TypeId.BinaryView:
      return binaryAsText(readStringViews(pieces, valid));
    case TypeId.Utf8:
    case TypeId.LargeUtf8:
      return { type: VARCHAR, vector: readStrings(pieces, valid) };
    case TypeId.Utf8View:
      return { type: VARCHAR, vector: readStringViews(pieces, valid) };
    case TypeId.Map:
    case TypeId.List:
    case TypeId.LargeList:
    case TypeId.FixedSizeList:
      return readLists(type, pieces, valid);
    case TypeId.Struct:
      return readStructs(type, pieces, valid);
    case TypeId.Dictionary:
      return readDictionary(type, pieces, valid);
    default:
      throw unsupported(`The Arrow type ${typeIdName(type.typeId) ?? type.typeId}`);
  }
}

function binaryAsText(vector: TextVector): TypedColumn {
  if (!areUtf8(stringsOf(vector).bytes, stringsOf(vector).offsets)) throw unsupported("Binary data that is not UTF-8");
  return { type: VARCHAR, vector };
}

function readLists(type: ArrowType, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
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
  const items = readColumn(type.children[0].type, itemPieces);
  return { type: listOf(items.type), vector: listVector(offsets, valid, items.vector) };
}

function readStructs({ children }: ArrowType, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
  const members = children.map(({ type }, f) => readColumn(type, childPieces(pieces, f)));
  const vectors = members.map((member) => member.vector);
  return {
    type: structOf(children.map(({ name }, f) => ({ name, type: members[f].type }))),
    vector: structVector(totalRows(pieces), valid, vectors),
  };
}

/** Chunks may share a dictionary, extend it or bring their own. All entries are read as one column, each once. */
function readDictionary(type: ArrowType, pieces: readonly ArrowSlice[], valid: Validity): TypedColumn {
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
  const entries = readColumn(type.dictionary, wholeSlices(entryChunks));
  const values = isText(entries.vector) ? withDistinctEntries(entries.vector) : entries.vector;
  if (values.kind === "dictionary" && values.valid === null && values.length > 0) {
    const { codes, dictionary } = values;
    for (let i = 0; i < rows.length; i++) rows[i] = codes[Math.max(0, rows[i])];
    return { type: entries.type, vector: dictionaryVector(rows, valid, dictionary) };
  }
  const [vector] = gatherOrNull([values], rows);
  return { type: entries.type, vector: { ...vector, valid: trimValidity(vector.valid, vector.length) } };
}
