/**
 * A batch as an Arrow IPC stream, and back. Combiners' states have no SQL types, and layouts differ from batch to
 * batch, so each stream has the Arrow types of its own layouts, and the arrays go into it as they are.
 */

import { IS_STRESSED } from "../../../platform/stress.ts";
import { asBitmap, bitmapBytes } from "../../../runtime/vector/bitmap.ts";
import { DictionaryBuilder, makeDictionary } from "../../../runtime/vector/dictionary.ts";
import { exactAt } from "../../../runtime/vector/exact.ts";
import { ownItems } from "../../../runtime/vector/gather.ts";
import { validateBatch } from "../../../runtime/vector/validate.ts";
import { isNullAt, nullCount } from "../../../runtime/vector/validity.ts";
import {
  type Batch,
  type Dictionary,
  type DictionaryVector,
  dictionaryVector,
  floatVector,
  type Int128Vector,
  int32Vector,
  int53Vector,
  int64Vector,
  int128Vector,
  listVector,
  structVector,
  utf8Vector,
  type Vector,
} from "../../../runtime/vector/vector.ts";
import { decodeBatches, ipcArray, splitMessages } from "./ipc/decode.ts";
import { type ByteAllocator, batchMessages, END_OF_STREAM, joinMessages, schemaMessage } from "./ipc/encode.ts";
import { decodeFields, encodeSchema, INT32_TYPE, ipcType, metadataValue } from "./ipc/schema.ts";
import { type ArrowData, type ArrowField, type ArrowType, type ArrowVector, TypeId } from "./shapes.ts";

/** A vector's kind, and what Arrow's types do not say. Bounds are text, since JSON has no infinity. */
type Layout =
  | [kind: "int32" | "int53" | "int64", min: string, max: string]
  | [kind: "int128" | "float" | "utf8"]
  | [kind: "dictionary", distinct: boolean]
  | [kind: "list" | "struct", children: Layout[]];

const LAYOUTS_KEY = "pairql.layouts";

const INT64_TYPE = ipcType({ typeId: TypeId.Int, bitWidth: 64, isSigned: true });
const FLOAT64_TYPE = ipcType({ typeId: TypeId.Float, precision: 2 });
const DECIMAL_TYPE = ipcType({ typeId: TypeId.Decimal, precision: 38, scale: 0, bitWidth: 128 });
const SIXTEEN_BYTES_TYPE = ipcType({ typeId: TypeId.FixedSizeBinary, byteWidth: 16 });
const UTF8_TYPE = ipcType({ typeId: TypeId.Utf8 });

interface Wrapped {
  readonly type: ArrowType;
  readonly data: ArrowData;
  readonly layout: Layout;
}

const fieldsOf = (arrays: readonly Wrapped[]): ArrowField[] => arrays.map(({ type }, i) => ({ name: String(i), type }));

export function batchToIpc(batch: Batch, room?: ByteAllocator): Uint8Array {
  if (IS_STRESSED) validateBatch(batch, "a spilled or Spark block");
  let dictionaries = 0;

  function wrap(vector: Vector): Wrapped {
    const { kind, length, valid } = vector;
    const wrapped = (type: ArrowType, content: Partial<ArrowData>, layout: Layout): Wrapped => {
      const data = valid ? ipcArray(length, content, nullCount(vector), bitmapBytes(valid)) : ipcArray(length, content);
      return { type, data, layout };
    };
    switch (kind) {
      case "int32":
        return wrapped(INT32_TYPE, { values: vector.values }, [kind, String(vector.min), String(vector.max)]);
      case "int53":
        return wrapped(FLOAT64_TYPE, { values: vector.values }, [kind, String(vector.min), String(vector.max)]);
      case "int64":
        return wrapped(INT64_TYPE, { values: vector.words }, [kind, String(vector.min), String(vector.max)]);
      case "int128":
        return wrapped(fitsDecimal(vector) ? DECIMAL_TYPE : SIXTEEN_BYTES_TYPE, { values: vector.words }, [kind]);
      case "float":
        return wrapped(FLOAT64_TYPE, { values: vector.values }, [kind]);
      case "utf8":
        return wrapped(UTF8_TYPE, utf8Buffers(vector.strings, vector.start), [kind]);
      case "dictionary": {
        const { codes, dictionary } = withUsedEntries(vector);
        const type = ipcType({
          typeId: TypeId.Dictionary,
          id: dictionaries++,
          indices: INT32_TYPE,
          dictionary: UTF8_TYPE,
        });
        const entries = { type: UTF8_TYPE, data: [ipcArray(dictionary.length, utf8Buffers(dictionary, 0))] };
        return wrapped(type, { values: codes, dictionary: entries }, [kind, dictionary.distinct]);
      }
      case "list": {
        const { offsets, items } = ownItems(vector);
        const child = wrap(items);
        const type = ipcType({ typeId: TypeId.List, children: fieldsOf([child]) });
        return wrapped(type, { valueOffsets: offsets, children: [child.data] }, [kind, [child.layout]]);
      }
      case "struct": {
        const members = vector.fields.map(wrap);
        const type = ipcType({ typeId: TypeId.Struct, children: fieldsOf(members) });
        return wrapped(type, { children: members.map(({ data }) => data) }, [
          kind,
          members.map(({ layout }) => layout),
        ]);
      }
    }
  }

  const columns = batch.columns.map(wrap);
  const fields = fieldsOf(columns);
  const schema = encodeSchema(fields, [[LAYOUTS_KEY, JSON.stringify(columns.map(({ layout }) => layout))]]);
  const rows = batchMessages(fields, { length: batch.length, children: columns.map(({ data }) => data) });
  return joinMessages([schemaMessage(schema), ...rows, END_OF_STREAM], room);
}

const utf8Buffers = ({ offsets, bytes }: Dictionary, start: number): Partial<ArrowData> => ({
  valueOffsets: offsets.subarray(start),
  values: bytes,
});

const DECIMAL_LIMIT = 10n ** 38n;
const HIGH_WORD_LIMIT = Number(DECIMAL_LIMIT >> 96n);

/** Decimal128 holds 38 digits. A HUGEINT, an interval or a partial sum may have 39. */
function fitsDecimal(vector: Int128Vector): boolean {
  const { words, valid, length } = vector;
  for (let i = 0; i < length; i++) {
    if (Math.abs(words[4 * i + 3]) < HIGH_WORD_LIMIT || isNullAt(valid, i)) continue;
    const value = exactAt(vector, i);
    if (value >= DECIMAL_LIMIT || value <= -DECIMAL_LIMIT) return false;
  }
  return true;
}

/** By old code, the new one plus 1. All zero between calls: a small block must not pay for a large dictionary. */
let newCodes = new Int32Array(0);

/** A dictionary that is no longer than the vector goes as it is. */
function withUsedEntries({ codes, dictionary, length }: DictionaryVector): {
  codes: Int32Array;
  dictionary: Dictionary;
} {
  if (dictionary.length <= length) return { codes, dictionary };
  if (newCodes.length < dictionary.length) newCodes = new Int32Array(dictionary.length);
  const known = newCodes;
  const used = new DictionaryBuilder(length, Math.ceil((dictionary.bytes.length / dictionary.length) * length));
  const recoded = new Int32Array(length);
  try {
    for (let i = 0; i < length; i++) {
      const code = codes[i];
      if (known[code] === 0) known[code] = used.addEntry(dictionary, code) + 1;
      recoded[i] = known[code] - 1;
    }
  } finally {
    for (let i = 0; i < length; i++) known[codes[i]] = 0;
  }
  return { codes: recoded, dictionary: used.finish(dictionary.distinct) };
}

/** Trusts what `batchToIpc` wrote. The vectors lie in `bytes`, if that starts at a multiple of 8. */
export function batchFromIpc(bytes: Uint8Array): Batch {
  const messages = splitMessages(bytes);
  const schema = messages[0].header;
  const [{ length, children }] = decodeBatches(decodeFields(schema), messages);
  const layouts: Layout[] = JSON.parse(metadataValue(schema, LAYOUTS_KEY) as string);
  return { length, columns: layouts.map((layout, c) => unwrap(children[c], layout)) };
}

function unwrap(data: ArrowData, layout: Layout): Vector {
  const { length, values, children } = data;
  const valid = data.nullCount === 0 ? null : asBitmap(data.nullBitmap as Uint8Array);
  const words = (perRow: number) => new Int32Array(values.buffer, values.byteOffset, perRow * length);
  const doubles = () => new Float64Array(values.buffer, values.byteOffset, length);
  switch (layout[0]) {
    case "int32":
      return int32Vector(words(1), valid, Number(layout[1]), Number(layout[2]));
    case "int53":
      return int53Vector(doubles(), valid, Number(layout[1]), Number(layout[2]));
    case "int64":
      return int64Vector(words(2), valid, Number(layout[1]), Number(layout[2]));
    case "int128":
      return int128Vector(words(4), valid);
    case "float":
      return floatVector(doubles(), valid);
    case "utf8":
      return utf8Vector(stringsIn(data, false), valid, length);
    case "dictionary":
      return dictionaryVector(words(1), valid, stringsIn((data.dictionary as ArrowVector).data[0], layout[1]));
    case "list":
      return listVector(data.valueOffsets as Int32Array, valid, unwrap(children[0], layout[1][0]));
    case "struct":
      return structVector(
        length,
        valid,
        layout[1].map((field, f) => unwrap(children[f], field)),
      );
  }
}

/** A dictionary has at least one entry. */
const stringsIn = ({ length, valueOffsets, values }: ArrowData, distinct: boolean): Dictionary =>
  makeDictionary(length === 0 ? new Int32Array(2) : (valueOffsets as Int32Array), values as Uint8Array, distinct);
