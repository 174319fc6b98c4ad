/**
 * Reads Arrow IPC messages into arrays that are views of their bodies. It checks that each buffer lies in its body.
 * What the buffers hold is for their reader to check. Damaged metadata may also throw a RangeError.
 */
import { damagedArrow } from "../buffers.ts";
import { type ArrowData, type ArrowField, type ArrowType, type ArrowVector, TypeId } from "../shapes.ts";
import { FlatTable } from "./flat-table.ts";
import { BatchSlot, CONTINUATION, DictionarySlot, Header, MessageSlot, Version } from "./metadata.ts";

export interface Metadata {
  readonly version: number;
  readonly kind: number;
  readonly header: FlatTable;
  readonly bodyLength: number;
}

interface Message extends Metadata {
  readonly body: Uint8Array;
}

export interface DecodeOptions {
  /** The positions of the columns to decode, if not all. The others have empty buffers. */
  readonly columns?: readonly number[];
  /** Takes the number of a codec in Arrow's Message.fbs. */
  readonly decompress?: (codec: number, input: Uint8Array) => Uint8Array;
}

const NO_BYTES = new Uint8Array(0);
const NO_OFFSETS = new Int32Array(0);
const DENSE_UNION = 1;
const NOT_COMPRESSED = -1n;

export function decodeMetadata(bytes: Uint8Array): Metadata {
  const message = FlatTable.root(bytes);
  const [kind, header] = [message.byte(MessageSlot.headerType), message.table(MessageSlot.header)];
  if (!header || kind < Header.Schema || kind > Header.RecordBatch) throw damagedArrow("a message is of no known kind");
  return {
    version: message.short(MessageSlot.version),
    kind,
    header,
    bodyLength: message.long(MessageSlot.bodyLength),
  };
}

/** The messages up to the end marker, or to the last byte. */
export function splitMessages(stream: Uint8Array): Message[] {
  const view = new DataView(stream.buffer, stream.byteOffset, stream.length);
  const messages: Message[] = [];
  for (let at = 0; at < stream.length; ) {
    at += view.getInt32(at, true) === CONTINUATION ? 8 : 4;
    const size = view.getInt32(at - 4, true);
    if (size === 0) break;
    const { version, kind, header, bodyLength } = decodeMetadata(part(stream, at, size));
    messages.push({ version, kind, header, bodyLength, body: part(stream, at + size, bodyLength) });
    at += size + bodyLength;
  }
  return messages;
}

function part(bytes: Uint8Array, start: number, length: number): Uint8Array {
  if (!(start >= 0 && length >= 0 && start + length <= bytes.length)) throw damagedArrow("a buffer is too short");
  return bytes.subarray(start, start + length);
}

/** The table that tells a message's rows, nodes and buffers. */
export function batchHeader({ kind, header }: Metadata): FlatTable {
  const batch = kind === Header.DictionaryBatch ? header.table(DictionarySlot.data) : header;
  if (!batch) throw damagedArrow("a batch is missing");
  return batch;
}

/** A struct array for each record batch among the messages, with the dictionaries that it had then. */
export function decodeBatches(
  fields: readonly ArrowField[],
  messages: readonly Message[],
  { columns, decompress }: DecodeOptions = {},
): ArrowData[] {
  const dictionaries = new Map<number, ArrowVector>();
  for (const { type } of columns?.map((position) => fields[position]) ?? fields)
    declareDictionaries(type, dictionaries);
  const batches: ArrowData[] = [];
  for (const message of messages) {
    if (message.kind === Header.Schema) continue;
    const body = new BodyReader(message, dictionaries, decompress);
    if (message.kind === Header.RecordBatch) {
      const children = fields.map(({ type }, position) => body.nextColumn(type, columns?.includes(position) ?? true));
      batches.push(ipcArray(body.rows, { children }));
      continue;
    }
    const id = message.header.long(DictionarySlot.id);
    const known = dictionaries.get(id);
    if (!known) continue;
    const earlier = message.header.byte(DictionarySlot.isDelta) ? known.data : [];
    dictionaries.set(id, { type: known.type, data: [...earlier, body.nextColumn(known.type, true)] });
  }
  return batches;
}

function declareDictionaries(type: ArrowType, dictionaries: Map<number, ArrowVector>): void {
  if (type.typeId !== TypeId.Dictionary)
    for (const child of type.children) declareDictionaries(child.type, dictionaries);
  else if (!dictionaries.has(type.id)) {
    dictionaries.set(type.id, { type: type.dictionary, data: [] });
    declareDictionaries(type.dictionary, dictionaries);
  }
}

/** An array that starts at the first bit of its bitmap. */
export function ipcArray(
  length: number,
  content: Partial<ArrowData>,
  nullCount = 0,
  nullBitmap: Uint8Array = NO_BYTES,
): ArrowData {
  const { values = NO_BYTES, valueOffsets = NO_OFFSETS, children = [], variadicBuffers, dictionary } = content;
  return { length, offset: 0, nullCount, nullBitmap, values, valueOffsets, children, variadicBuffers, dictionary };
}

/** Takes a batch's nodes and buffers in their order, which is depth first. */
class BodyReader {
  readonly rows: number;
  // Reversed, so that the next comes last.
  private readonly nodes: number[];
  private readonly places: number[];
  private readonly variadicCounts: number[];
  private readonly codec: number | undefined;
  private isWanted = true;

  constructor(
    private readonly message: Message,
    private readonly dictionaries: ReadonlyMap<number, ArrowVector>,
    private readonly decompress: DecodeOptions["decompress"],
  ) {
    const header = batchHeader(message);
    this.rows = header.long(BatchSlot.length);
    this.nodes = header.longs(BatchSlot.nodes, 2).reverse();
    // Before version 4, the number of a page came before each buffer's offset and length.
    const places = header.longs(BatchSlot.buffers, message.version < Version.V4 ? 3 : 2);
    this.places = (message.version < Version.V4 ? places.filter((_, i) => i % 3 !== 0) : places).reverse();
    this.variadicCounts = header.longs(BatchSlot.variadicCounts, 1).reverse();
    this.codec = header.table(BatchSlot.compression)?.byte(0);
  }

  nextColumn(type: ArrowType, isWanted: boolean): ArrowData {
    this.isWanted = isWanted;
    const column = this.nextArray(type);
    if (column.length !== this.rows) throw damagedArrow("a batch and its columns differ in length");
    return column;
  }

  private nextArray(type: ArrowType): ArrowData {
    const [length, nulls] = [takeLast(this.nodes), takeLast(this.nodes)];
    if (type.typeId === TypeId.Null) return ipcArray(length, {});
    const hasBitmap = type.typeId !== TypeId.Union || this.message.version < Version.V5;
    const bitmap = hasBitmap ? this.nextBuffer() : NO_BYTES;
    if (this.isWanted && hasBitmap && nulls > 0 && 8 * bitmap.length < length)
      throw damagedArrow("a buffer is too short");
    return nulls > 0
      ? ipcArray(length, this.nextContent(type), nulls, bitmap)
      : ipcArray(length, this.nextContent(type));
  }

  private nextContent(type: ArrowType): Partial<ArrowData> {
    switch (type.typeId) {
      case TypeId.Utf8:
      case TypeId.Binary:
        return { valueOffsets: this.nextOffsets(4), values: this.nextBuffer() };
      case TypeId.LargeUtf8:
      case TypeId.LargeBinary:
        return { valueOffsets: this.nextOffsets(8), values: this.nextBuffer() };
      case TypeId.Utf8View:
      case TypeId.BinaryView: {
        const values = this.nextBuffer();
        const variadicBuffers: Uint8Array[] = [];
        for (let left = this.variadicCounts.pop() ?? 0; left > 0; left--) variadicBuffers.push(this.nextBuffer());
        return { values, variadicBuffers };
      }
      case TypeId.List:
      case TypeId.Map:
        return { valueOffsets: this.nextOffsets(4), children: this.nextChildren(type) };
      case TypeId.LargeList:
        return { valueOffsets: this.nextOffsets(8), children: this.nextChildren(type) };
      case TypeId.Struct:
      case TypeId.FixedSizeList:
        return { children: this.nextChildren(type) };
      case TypeId.Union: {
        const values = this.nextBuffer();
        const valueOffsets = type.mode === DENSE_UNION ? this.nextOffsets(4) : NO_OFFSETS;
        return { values, valueOffsets, children: this.nextChildren(type) };
      }
      case TypeId.Dictionary:
        return { values: this.nextBuffer(), dictionary: this.dictionaries.get(type.id) };
      default:
        return { values: this.nextBuffer() };
    }
  }

  private nextChildren({ children }: ArrowType): ArrowData[] {
    return children.map(({ type }) => this.nextArray(type));
  }

  private nextOffsets(width: 4 | 8): Int32Array | BigInt64Array {
    const { buffer, byteOffset, length } = this.nextBuffer();
    const count = Math.floor(length / width);
    return width === 4 ? new Int32Array(buffer, byteOffset, count) : new BigInt64Array(buffer, byteOffset, count);
  }

  /** It starts at a multiple of 8, so that any typed array can view it. */
  private nextBuffer(): Uint8Array {
    const [start, length] = [takeLast(this.places), takeLast(this.places)];
    if (length === 0 || !this.isWanted) return NO_BYTES;
    const stored = part(this.message.body, start, length);
    const bytes = this.codec === undefined ? stored : this.decompressed(this.codec, stored);
    return bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  }

  private decompressed(codec: number, stored: Uint8Array): Uint8Array {
    const size = new DataView(stored.buffer, stored.byteOffset, stored.length).getBigInt64(0, true);
    if (size === NOT_COMPRESSED) return stored.subarray(8);
    if (!this.decompress) throw damagedArrow("a batch is compressed");
    return this.decompress(codec, stored.subarray(8));
  }
}

function takeLast(numbers: number[]): number {
  const next = numbers.pop();
  if (next === undefined) throw damagedArrow("a batch has too few buffers");
  return next;
}
