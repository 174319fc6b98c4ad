/**
 * A batch as an Arrow IPC stream, and back. Combiners' states have no SQL types, and layouts differ from batch to
 * batch, so each stream's schema tells the layouts, and the arrays go into it as they are.
 */
import {
  AsyncByteQueue,
  type Data,
  Dictionary as DictionaryType,
  Field,
  FixedSizeBinary,
  Float64,
  Int32,
  List,
  makeData,
  makeVector,
  RecordBatch,
  RecordBatchReader,
  RecordBatchStreamWriter,
  Schema,
  Struct,
  Utf8,
} from "apache-arrow";
import { DictionaryBuilder, makeDictionary } from "../../runtime/vector/dictionary.ts";
import { slice } from "../../runtime/vector/gather.ts";
import {
  type Batch,
  type Dictionary,
  floatVector,
  int32Vector,
  int53Vector,
  int128Vector,
  isNarrow,
  listVector,
  structVector,
  type TextVector,
  textVector,
  totalRows,
  type Validity,
  type Vector,
} from "../../runtime/vector/vector.ts";
import { packBits } from "./write-buffers.ts";

const INT128_BYTES = 16;

/** Arrow's own queue merges pieces that overlap in memory, and so loses a column that a batch holds twice. */
class Pieces extends AsyncByteQueue {
  private readonly pieces: Uint8Array[] = [];

  override write(piece: Uint8Array): void {
    this.pieces.push(piece);
  }

  joined(): Uint8Array {
    const bytes = new Uint8Array(totalRows(this.pieces));
    let at = 0;
    for (const piece of this.pieces) {
      bytes.set(piece, at);
      at += piece.length;
    }
    return bytes;
  }
}

export function batchToIpc({ length, columns }: Batch): Uint8Array {
  const data = structData(length, columns);
  const [schema, pieces] = [new Schema(data.type.children), new Pieces()];
  const writer = new RecordBatchStreamWriter().reset(pieces, schema);
  writer.write(new RecordBatch(schema, data));
  writer.finish();
  return pieces.joined();
}

/** The vectors lie in `bytes`, which must start at a multiple of 8. */
export function batchFromIpc(bytes: Uint8Array, length: number): Batch {
  const [{ schema, data }] = RecordBatchReader.from(bytes).readAll();
  return { length, columns: schema.fields.map((field, c) => vectorFrom(field, data.children[c])) };
}

/** What Arrow's types do not say. */
function fieldFor(vector: Vector, data: Data, position: number): Field {
  const metadata = new Map<string, string>([["layout", vector.kind]]);
  if (isNarrow(vector)) metadata.set("min", String(vector.min)).set("max", String(vector.max));
  if (vector.kind === "text") metadata.set("distinct", String(vector.dictionary.distinct));
  return new Field(String(position), data.type, true, metadata);
}

function structData(length: number, vectors: readonly Vector[], nullBitmap?: Uint8Array): Data<Struct> {
  const children = vectors.map(dataFrom);
  const type = new Struct(vectors.map((vector, c) => fieldFor(vector, children[c], c)));
  return makeData({ type, length, nullBitmap, children });
}

function dataFrom(vector: Vector): Data {
  const { length } = vector;
  const nullBitmap = vector.valid ? packBits(vector.valid) : undefined;
  switch (vector.kind) {
    case "int32":
      return makeData({ type: new Int32(), length, nullBitmap, data: vector.values });
    case "int53":
    case "float":
      return makeData({ type: new Float64(), length, nullBitmap, data: vector.values });
    case "int128": {
      const data = new Uint8Array(vector.words.buffer, vector.words.byteOffset, vector.words.byteLength);
      return makeData({ type: new FixedSizeBinary(INT128_BYTES), length, nullBitmap, data });
    }
    case "text": {
      const { codes, dictionary: used } = withUsedEntries(vector);
      const entries = makeData({ type: new Utf8(), length: used.length, valueOffsets: used.offsets, data: used.bytes });
      const type = new DictionaryType(new Utf8(), new Int32());
      return makeData({ type, length, nullBitmap, data: codes, dictionary: makeVector(entries) });
    }
    case "list": {
      const [first] = vector.offsets;
      const items = slice(vector.items, first, vector.offsets[length]);
      const child = dataFrom(items);
      const valueOffsets = vector.offsets.map((offset) => offset - first);
      return makeData({ type: new List(fieldFor(items, child, 0)), length, nullBitmap, valueOffsets, child });
    }
    case "struct":
      return structData(length, vector.fields, nullBitmap);
  }
}

/** By old code, the new one plus 1. All zero between calls: a small block must not pay for a large dictionary. */
let newCodes = new Int32Array(0);

function withUsedEntries({ codes, dictionary, length }: TextVector): { codes: Int32Array; dictionary: Dictionary } {
  if (newCodes.length < dictionary.length) newCodes = new Int32Array(dictionary.length);
  const known = newCodes;
  const used = new DictionaryBuilder(Math.min(length, dictionary.length));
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

function validityOf({ length, nullCount, nullBitmap }: Data): Validity {
  if (nullCount === 0) return null;
  const valid = new Uint8Array(length);
  for (let i = 0; i < length; i++) valid[i] = (nullBitmap[i >>> 3] >>> (i & 7)) & 1;
  return valid;
}

/** Arrow pads its buffers, and a vector's arrays have no slot to spare. */
function vectorFrom({ metadata, type }: Field, data: Data): Vector {
  const { length, values, children } = data;
  const valid = validityOf(data);
  const [min, max] = [Number(metadata.get("min")), Number(metadata.get("max"))];
  switch (metadata.get("layout") as Vector["kind"]) {
    case "int32":
      return int32Vector(values.subarray(0, length), valid, min, max);
    case "int53":
      return int53Vector(values.subarray(0, length), valid, min, max);
    case "float":
      return floatVector(values.subarray(0, length), valid);
    case "int128":
      return int128Vector(new Int32Array(values.buffer, values.byteOffset, 4 * length), valid);
    case "text":
      return textVector(values.subarray(0, length), valid, dictionaryOf(data, metadata.get("distinct") === "true"));
    case "list":
      return listVector(offsetsOf(data), valid, vectorFrom(type.children[0], children[0]));
    case "struct":
      return structVector(
        length,
        valid,
        children.map((child, c) => vectorFrom(type.children[c], child)),
      );
  }
}

const offsetsOf = ({ length, valueOffsets }: Data): Int32Array =>
  length === 0 ? new Int32Array(1) : (valueOffsets as Int32Array).subarray(0, length + 1);

function dictionaryOf({ dictionary }: Data, distinct: boolean): Dictionary {
  const [entries] = dictionary?.data ?? [];
  const offsets = offsetsOf(entries);
  return makeDictionary(offsets, entries.values.subarray(0, offsets[entries.length]), distinct);
}
