/** Writes Arrow IPC: messages, each of its metadata and a body in which the arrays' buffers lie end to end. */
import { asBitmap, bitmapBytes, countBits, sliceBitmap } from "../../../../runtime/vector/bitmap.ts";
import { byteView } from "../buffers.ts";
import { type ArrowData, type ArrowField, type ArrowType, TypeId } from "../shapes.ts";
import { type Table, writeFlatBuffer } from "./flat-writer.ts";
import { CONTINUATION, Header, MAGIC, Version } from "./metadata.ts";

export interface EncodedMessage {
  /** With its prefix. */
  readonly metadata: Uint8Array;
  /** Views of the arrays, each of which takes a multiple of 8 bytes in the stream. */
  readonly buffers: readonly Uint8Array[];
  readonly bodyLength: number;
}

/** Gives so many bytes, which may hold anything. */
export type ByteAllocator = (size: number) => Uint8Array;

const NO_BYTES = new Uint8Array(0);
const PREFIX_BYTES = 8;

const padded = (bytes: number): number => 8 * Math.ceil(bytes / 8);
const bytesOf = (...words: number[]): Uint8Array => new Uint8Array(Int32Array.from(words).buffer);

export const END_OF_STREAM: EncodedMessage = { metadata: bytesOf(CONTINUATION, 0), buffers: [], bodyLength: 0 };

function message(kind: number, header: Table, buffers: readonly Uint8Array[] = [], bodyLength = 0): EncodedMessage {
  const metadata = writeFlatBuffer([Version.V5, kind, header, bodyLength], PREFIX_BYTES);
  new Int32Array(metadata.buffer, 0, 2).set([CONTINUATION, metadata.length - PREFIX_BYTES]);
  return { metadata, buffers, bodyLength };
}

export const schemaMessage = (schema: Table): EncodedMessage => message(Header.Schema, schema);

/** A record batch, after a message for each of its dictionaries. */
export function batchMessages(
  fields: readonly ArrowField[],
  { length, children }: Pick<ArrowData, "length" | "children">,
): EncodedMessage[] {
  const body = new BodyWriter();
  for (const [c, { type }] of fields.entries()) body.addArray(type, children[c], 0, length);
  return [...body.dictionaries, message(Header.RecordBatch, body.header(length), body.buffers, body.size)];
}

/** Lists the arrays' nodes and buffers, depth first. Only bitmaps and offsets that a slice has shifted are copied. */
class BodyWriter {
  readonly dictionaries: EncodedMessage[] = [];
  readonly buffers: Uint8Array[] = [];
  size = 0;
  private readonly nodes: number[] = [];
  private readonly places: number[] = [];

  header(length: number): Table {
    return [length, { longs: this.nodes, perStruct: 2 }, { longs: this.places, perStruct: 2 }];
  }

  addArray(type: ArrowType, data: ArrowData, start: number, length: number): void {
    const bitsOf = (bitmap: ArrayBufferView) =>
      sliceBitmap(asBitmap(byteView(bitmap)), data.offset + start, data.offset + start + length);
    const valid = data.nullBitmap?.length && data.nullCount !== 0 ? bitsOf(data.nullBitmap) : null;
    const nulls = valid ? length - countBits(valid, length) : 0;
    this.nodes.push(length, nulls);
    this.add(valid && nulls > 0 ? bitmapBytes(valid) : NO_BYTES);
    if (type.typeId === TypeId.Bool) this.add(bitmapBytes(bitsOf(data.values)));
    else if (type.typeId === TypeId.Struct)
      for (const [f, field] of type.children.entries()) this.addArray(field.type, data.children[f], start, length);
    else if (type.typeId === TypeId.Utf8 || type.typeId === TypeId.Binary || type.typeId === TypeId.List) {
      const offsets = (data.valueOffsets as Int32Array).subarray(start, start + length + 1);
      const [first, last] = [offsets[0], offsets[length]];
      this.add(byteView(first === 0 ? offsets : rebased(offsets)));
      if (type.typeId !== TypeId.List) this.add(byteView(data.values, first, last));
      else this.addArray(type.children[0].type, data.children[0], first, last - first);
    } else {
      const width = byteWidth(type);
      this.add(byteView(data.values, start * width, (start + length) * width));
      data.dictionary?.data.forEach((entries, chunk) => void this.addDictionary(type, entries, chunk > 0));
    }
  }

  private addDictionary({ id, dictionary }: ArrowType, entries: ArrowData, isDelta: boolean): void {
    const body = new BodyWriter();
    body.addArray(dictionary, entries, 0, entries.length);
    const header = [id, body.header(entries.length), +isDelta];
    this.dictionaries.push(message(Header.DictionaryBatch, header, body.buffers, body.size));
  }

  private add(buffer: Uint8Array): void {
    this.places.push(this.size, buffer.length);
    this.buffers.push(buffer);
    this.size += padded(buffer.length);
  }
}

function rebased(offsets: Int32Array): Int32Array {
  const moved = new Int32Array(offsets.length);
  for (let i = 0; i < offsets.length; i++) moved[i] = offsets[i] - offsets[0];
  return moved;
}

function byteWidth(type: ArrowType): number {
  switch (type.typeId) {
    case TypeId.Int:
    case TypeId.Time:
    case TypeId.Decimal:
      return type.bitWidth / 8;
    case TypeId.Float:
      return 2 << type.precision;
    case TypeId.Date:
    case TypeId.Interval:
      return 4 << type.unit;
    case TypeId.Timestamp:
      return 8;
    case TypeId.FixedSizeBinary:
      return type.byteWidth;
    case TypeId.Dictionary:
      return byteWidth(type.indices);
    default:
      throw new TypeError(`No column is written as the Arrow type ${type.typeId}`);
  }
}

export function joinMessages(
  messages: readonly EncodedMessage[],
  room: ByteAllocator = (size) => new Uint8Array(size),
): Uint8Array {
  const stream = room(messages.reduce((size, { metadata, bodyLength }) => size + metadata.length + bodyLength, 0));
  let at = 0;
  for (const { metadata, buffers } of messages) {
    for (const buffer of [metadata, ...buffers]) {
      stream.set(buffer, at);
      for (at += buffer.length; at % 8 !== 0; at++) stream[at] = 0;
    }
  }
  return stream;
}

/** The file format is a stream between this and `fileEnd`. */
export const fileStart = (): Uint8Array => new TextEncoder().encode(`${MAGIC}\0\0`);

/** Where a record batch starts in its file, and how long its metadata and its body are. */
export type FileBlock = readonly [start: number, metadataLength: number, bodyLength: number];

/** For a file without dictionaries. */
export function fileEnd(schema: Table, batches: readonly FileBlock[]): Uint8Array[] {
  const blocks = (longs: number[]) => ({ longs, perStruct: 3 });
  const footer = writeFlatBuffer([Version.V5, schema, blocks([]), blocks(batches.flat())]);
  return [footer, bytesOf(footer.length), new TextEncoder().encode(MAGIC)];
}
