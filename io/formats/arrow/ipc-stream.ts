/** The framing of an Arrow IPC stream: messages, each of a header and a body of buffers. */
import { FlatTable } from "./flat-table.ts";
import { type Table, writeFlatBuffer } from "./flat-writer.ts";

export const Header = { Schema: 1, DictionaryBatch: 2, RecordBatch: 3 } as const;

export interface IpcMessage {
  readonly kind: (typeof Header)[keyof typeof Header];
  readonly header: Table;
  readonly body?: BodyWriter;
}

const VERSION_5 = 4;
const CONTINUATION = -1;
const PREFIX_BYTES = 8;
// Slots of the tables in Arrow's Message.fbs.
const [HEADER, BODY_LENGTH] = [2, 3];
const [NODES, BUFFERS] = [1, 2];

const NO_BYTES = new Uint8Array(0);

/** Gathers a record batch's arrays, without copying them. */
export class BodyWriter {
  size = 0;
  private readonly nodes: number[] = [];
  private readonly places: number[] = [];
  private readonly arrays: Uint8Array[] = [];

  addNode(length: number, nullCount: number, validBits: Uint8Array | null): void {
    this.nodes.push(length, nullCount);
    this.add((nullCount > 0 && validBits) || NO_BYTES);
  }

  add({ buffer, byteOffset, byteLength }: ArrayBufferView): void {
    this.places.push(this.size, byteLength);
    this.arrays.push(new Uint8Array(buffer, byteOffset, byteLength));
    this.size += 8 * Math.ceil(byteLength / 8);
  }

  header(length: number): Table {
    return [length, { longPairs: this.nodes }, { longPairs: this.places }];
  }

  copyTo(stream: Uint8Array, at: number): void {
    for (const [i, array] of this.arrays.entries()) stream.set(array, at + this.places[2 * i]);
  }
}

/** Gives so many bytes, which may hold anything, at the start of a buffer. */
export type ByteAllocator = (size: number) => Uint8Array;

export function joinMessages(messages: readonly IpcMessage[], room: ByteAllocator): Uint8Array {
  const heads = messages.map(({ kind, header, body }) => writeFlatBuffer([VERSION_5, kind, header, body?.size ?? 0]));
  const sizes = messages.map(({ body }, m) => PREFIX_BYTES + heads[m].length + (body?.size ?? 0));
  const stream = room(sizes.reduce((sum, size) => sum + size, PREFIX_BYTES));
  const words = new Int32Array(stream.buffer, 0, stream.length / 4);
  let at = 0;
  for (const [m, head] of heads.entries()) {
    words.set([CONTINUATION, head.length], at / 4);
    stream.set(head, at + PREFIX_BYTES);
    messages[m].body?.copyTo(stream, at + PREFIX_BYTES + head.length);
    at += sizes[m];
  }
  words.set([CONTINUATION, 0], at / 4);
  return stream;
}

/** For a stream that `joinMessages` made. Nothing is checked. */
export function splitMessages(stream: Uint8Array): { header: FlatTable; body: Uint8Array }[] {
  const messages = [];
  const words = new Int32Array(stream.buffer, stream.byteOffset, stream.length / 4);
  for (let at = 0; words[at / 4 + 1] > 0; ) {
    const start = at + PREFIX_BYTES + words[at / 4 + 1];
    const message = FlatTable.root(stream.subarray(at + PREFIX_BYTES, start));
    at = start + message.long(BODY_LENGTH);
    messages.push({ header: message.table(HEADER) as FlatTable, body: stream.subarray(start, at) });
  }
  return messages;
}

interface ArrayKind<A> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): A;
  readonly BYTES_PER_ELEMENT: number;
}

/** Gives a record batch's arrays in the order in which they were added, as views of its body. */
export class BodyReader {
  private readonly nodes: number[];
  private readonly places: number[];
  private readonly body: Uint8Array;

  constructor(header: FlatTable, body: Uint8Array) {
    this.nodes = header.longPairs(NODES).reverse();
    this.places = header.longPairs(BUFFERS).reverse();
    this.body = body;
  }

  nextNode(): { length: number; bits: Uint8Array } {
    const [, length] = this.nodes.splice(-2);
    return { length, bits: this.next(Uint8Array) };
  }

  next<A>(Kind: ArrayKind<A>): A {
    const [bytes, offset] = this.places.splice(-2);
    return new Kind(this.body.buffer as ArrayBuffer, this.body.byteOffset + offset, bytes / Kind.BYTES_PER_ELEMENT);
  }
}
