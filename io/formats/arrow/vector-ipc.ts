/**
 * A batch as an Arrow IPC stream, and back. Combiners' states have no SQL types, and layouts differ from batch to
 * batch, so the arrays go into each stream as they are, and a note in its schema tells their layouts.
 *
 * A large query spills tens of thousands of these. apache-arrow takes longer over a stream's metadata than the disk
 * does over its rows, so they are written and read here.
 */

import { asBitmap, bitmapBytes } from "../../../runtime/vector/bitmap.ts";
import { DictionaryBuilder, makeDictionary } from "../../../runtime/vector/dictionary.ts";
import { slice } from "../../../runtime/vector/gather.ts";
import { ownStrings } from "../../../runtime/vector/text.ts";
import { nullCount } from "../../../runtime/vector/validity.ts";
import {
  type Batch,
  type Dictionary,
  type DictionaryVector,
  dictionaryVector,
  floatVector,
  int32Vector,
  int53Vector,
  int64Vector,
  int128Vector,
  listVector,
  structVector,
  utf8Vector,
  type Vector,
} from "../../../runtime/vector/vector.ts";
import type { FlatTable } from "./flat-table.ts";
import type { Table } from "./flat-writer.ts";
import {
  BodyReader,
  BodyWriter,
  type ByteAllocator,
  Header,
  type IpcMessage,
  joinMessages,
  splitMessages,
} from "./ipc-stream.ts";

/** What Arrow's types do not say. Bounds are text, since JSON has no infinity. */
type Layout =
  | [kind: "int32" | "int53" | "int64", min: string, max: string]
  | [kind: "int128" | "float" | "utf8"]
  | [kind: "dictionary", distinct: boolean]
  | [kind: "list", items: Layout]
  | [kind: "struct", fields: Layout[]];

const INT32: Table = [32, 1];
/** Each layout's number in the union Type of Arrow's Schema.fbs, and its parameters. */
const TYPES: Record<Vector["kind"], readonly [number, Table]> = {
  int32: [2, INT32],
  int53: [3, [2]],
  int64: [2, [64, 1]],
  float: [3, [2]],
  int128: [15, [16]],
  utf8: [5, []],
  dictionary: [5, []],
  list: [12, []],
  struct: [13, []],
};
const [SCHEMA_METADATA, METADATA_VALUE, DICTIONARY_DATA] = [2, 1, 1];

export function batchToIpc(
  { length, columns }: Batch,
  room: ByteAllocator = (size) => new Uint8Array(size),
): Uint8Array {
  const body = new BodyWriter();
  const dictionaries: IpcMessage[] = [];

  function write(vector: Vector, position: number): { field: Table; layout: Layout } {
    const { kind, length, valid } = vector;
    const described = (layout: Layout, children: readonly Table[] = [], encoding?: Table) => ({
      field: [String(position), 1, ...TYPES[kind], encoding, { tables: children }],
      layout,
    });
    body.addNode(length, nullCount(vector), valid && bitmapBytes(valid));
    switch (kind) {
      case "int32":
      case "int53":
        body.add(vector.values);
        return described([kind, String(vector.min), String(vector.max)]);
      case "int64":
        body.add(vector.words);
        return described([kind, String(vector.min), String(vector.max)]);
      case "float":
        body.add(vector.values);
        return described([kind]);
      case "int128":
        body.add(vector.words);
        return described([kind]);
      case "utf8": {
        const { offsets, bytes } = ownStrings(vector);
        body.add(offsets);
        body.add(bytes);
        return described([kind]);
      }
      case "dictionary": {
        const { codes, dictionary } = withUsedEntries(vector);
        const id = dictionaries.length;
        body.add(codes);
        dictionaries.push(dictionaryMessage(id, dictionary));
        return described([kind, dictionary.distinct], [], [id, INT32]);
      }
      case "list": {
        body.add(fromZero(vector.offsets));
        const items = write(slice(vector.items, vector.offsets[0], vector.offsets[length]), 0);
        return described([kind, items.layout], [items.field]);
      }
      case "struct": {
        const fields = vector.fields.map(write);
        return described(
          [kind, fields.map(({ layout }) => layout)],
          fields.map(({ field }) => field),
        );
      }
    }
  }

  const written = columns.map(write);
  const note = ["pairql.layouts", JSON.stringify(written.map(({ layout }) => layout))];
  return joinMessages(
    [
      { kind: Header.Schema, header: [0, { tables: written.map(({ field }) => field) }, { tables: [note] }] },
      ...dictionaries,
      { kind: Header.RecordBatch, header: body.header(length), body },
    ],
    room,
  );
}

function dictionaryMessage(id: number, { length, offsets, bytes }: Dictionary): IpcMessage {
  const body = new BodyWriter();
  body.addNode(length, 0, null);
  body.add(fromZero(offsets.subarray(0, length + 1)));
  body.add(bytes.subarray(offsets[0], offsets[length]));
  return { kind: Header.DictionaryBatch, header: [id, body.header(length)], body };
}

const fromZero = (offsets: Int32Array): Int32Array =>
  offsets[0] === 0 ? offsets : offsets.map((offset) => offset - offsets[0]);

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

/** Reads only what `batchToIpc` wrote. The vectors lie in `bytes`, which must start at a multiple of 8. */
export function batchFromIpc(bytes: Uint8Array, length: number): Batch {
  const [schema, ...dictionaries] = splitMessages(bytes);
  const rows = dictionaries.pop() as typeof schema;
  const body = new BodyReader(rows.header, rows.body);

  function nextDictionary(distinct: boolean): Dictionary {
    const message = dictionaries.shift() as typeof schema;
    const entries = new BodyReader(message.header.table(DICTIONARY_DATA) as FlatTable, message.body);
    entries.nextNode();
    return makeDictionary(entries.next(Int32Array), entries.next(Uint8Array), distinct);
  }

  function read(layout: Layout): Vector {
    const { length, bits } = body.nextNode();
    const valid = bits.length === 0 ? null : asBitmap(bits);
    switch (layout[0]) {
      case "int32":
        return int32Vector(body.next(Int32Array), valid, Number(layout[1]), Number(layout[2]));
      case "int53":
        return int53Vector(body.next(Float64Array), valid, Number(layout[1]), Number(layout[2]));
      case "int64":
        return int64Vector(body.next(Int32Array), valid, Number(layout[1]), Number(layout[2]));
      case "float":
        return floatVector(body.next(Float64Array), valid);
      case "int128":
        return int128Vector(body.next(Int32Array), valid);
      case "utf8":
        return utf8Vector(makeDictionary(body.next(Int32Array), body.next(Uint8Array), false), valid, length);
      case "dictionary":
        return dictionaryVector(body.next(Int32Array), valid, nextDictionary(layout[1]));
      case "list":
        return listVector(body.next(Int32Array), valid, read(layout[1]));
      case "struct":
        return structVector(length, valid, layout[1].map(read));
    }
  }

  const layouts: Layout[] = JSON.parse(schema.header.tables(SCHEMA_METADATA)[0].text(METADATA_VALUE));
  return { length, columns: layouts.map(read) };
}
