/**
 * Finds the messages of an Arrow file or stream. apache-arrow trusts what it reads: it takes bytes that stop early for
 * the end of the table, pads short columns with NULLs, and fills the heap on a damaged count. So all that is checked.
 */
import { type ByteSource, readBytes, readHead } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { damagedArrow } from "./buffers.ts";
import { FlatTable } from "./flat-table.ts";

// The slots of the tables in Arrow's Message.fbs, Schema.fbs and File.fbs.
const Message = { headerType: 1, header: 2, bodyLength: 3, metadata: 4 } as const;
const Schema = { fields: 1, metadata: 2 } as const;
const Field = { children: 5, metadata: 6 } as const;
const RecordBatch = { length: 0, nodes: 1, buffers: 2, variadicCounts: 4 } as const;
const DictionaryBatch = { id: 0, data: 1, isDelta: 2 } as const;
const Footer = { version: 0, schema: 1, dictionaries: 2, recordBatches: 3 } as const;

const Header = { End: 0, Schema: 1, DictionaryBatch: 2, RecordBatch: 3 } as const;
const Width = { count: 8, node: 16, buffer: 16, block: 24 } as const;
const MAGIC = "ARROW1";
const CONTINUATION = -1;

/** Where a batch of rows, or of a dictionary's entries, lies. */
export interface IpcBlock {
  readonly start: number;
  readonly length: number;
  readonly rows: number;
  readonly dictionary?: { readonly id: number; readonly isDelta: boolean };
}

export interface Contents {
  /** The message that opens a stream of these blocks. */
  readonly schema: Uint8Array;
  /** In the order of a stream: a dictionary comes before the rows that use it. */
  readonly blocks: readonly IpcBlock[];
}

export async function readContents(source: ByteSource, context: OpenContext): Promise<Contents> {
  return isMagic(await readHead(source, MAGIC.length)) ? readFile(source, context) : readStream(source, context);
}

const isMagic = (bytes: Uint8Array): boolean => String.fromCharCode(...bytes) === MAGIC;

function checkSpan({ size }: ByteSource, start: number, length: number): void {
  if (!(start >= 0 && length >= 0 && start + length <= size)) throw damagedArrow("it is cut short, or is not Arrow");
}

function span(source: ByteSource, start: number, length: number): Promise<Uint8Array> {
  checkSpan(source, start, length);
  return readBytes(source, start, length);
}

const int32At = async (source: ByteSource, at: number): Promise<number> =>
  new DataView((await span(source, at, 4)).buffer).getInt32(0, true);

async function readFile(source: ByteSource, context: OpenContext): Promise<Contents> {
  const end = source.size - MAGIC.length - 4;
  if (!isMagic(await span(source, end + 4, MAGIC.length))) throw damagedArrow("it is cut short");
  const size = await int32At(source, end);
  const bytes = await span(source, end - size, size);
  const footer = FlatTable.root(bytes);
  const schema = checkSchema(footer.table(Footer.schema));
  const blocks: IpcBlock[] = [];
  for (const [slot, wanted] of [
    [Footer.dictionaries, Header.DictionaryBatch],
    [Footer.recordBatches, Header.RecordBatch],
  ]) {
    for (const at of footer.leadingLongs(slot, Width.block)) {
      const { header, block } = await readMessage(source, at);
      if (header !== wanted) throw damagedArrow("its footer points at no batch");
      blocks.push(block);
      await context.pause();
    }
  }
  return { schema: schemaMessage(bytes, schema.at, footer.byte(Footer.version)), blocks };
}

/** A file need not have a schema message. Offsets in a FlatBuffer are relative, so one can point into the footer. */
function schemaMessage(footer: Uint8Array, schemaAt: number, version: number): Uint8Array {
  const [prefix, table] = [8, 32];
  const message = new Uint8Array(prefix + table + 8 * Math.ceil(footer.length / 8));
  new Int32Array(message.buffer).set([CONTINUATION, message.length - prefix, 16]);
  // Its own length, the table's, and the places in the table of version, header type and header.
  new Int16Array(message.buffer, prefix + 4).set([10, 12, 8, 10, 4]);
  new Int32Array(message.buffer, prefix + 16).set([12, table - 20 + schemaAt, version | (Header.Schema << 16)]);
  message.set(footer, prefix + table);
  return message;
}

async function readStream(source: ByteSource, context: OpenContext): Promise<Contents> {
  const first = await readMessage(source, 0);
  if (first.header !== Header.Schema) throw damagedArrow("it has no schema");
  const blocks: IpcBlock[] = [];
  for (let at = first.block.length; at < source.size; ) {
    const { header, block } = await readMessage(source, at);
    at += block.length;
    if (header === Header.Schema) throw damagedArrow("it has a second schema");
    if (header !== Header.End) blocks.push(block);
    else if (at < source.size) throw damagedArrow("it goes on after its end marker");
    await context.pause();
  }
  return { schema: await readBytes(source, 0, first.block.length), blocks };
}

async function readMessage(source: ByteSource, start: number): Promise<{ header: number; block: IpcBlock }> {
  const prefix = (await int32At(source, start)) === CONTINUATION ? 8 : 4;
  const size = await int32At(source, start + prefix - 4);
  if (size === 0) return { header: Header.End, block: { start, length: prefix, rows: 0 } };
  const message = FlatTable.root(await span(source, start + prefix, size));
  message.tables(Message.metadata);
  checkSpan(source, start + prefix + size, message.long(Message.bodyLength));
  const block = { start, length: prefix + size + message.long(Message.bodyLength), rows: 0 };
  const header = message.byte(Message.headerType);
  const content = message.table(Message.header);
  if (header === Header.RecordBatch) return { header, block: { ...block, rows: checkBatch(content) } };
  if (header === Header.Schema) {
    checkSchema(content);
    return { header, block };
  }
  if (header !== Header.DictionaryBatch || !content) throw damagedArrow("a message is of no known kind");
  checkBatch(content.table(DictionaryBatch.data));
  const dictionary = { id: content.long(DictionaryBatch.id), isDelta: content.byte(DictionaryBatch.isDelta) !== 0 };
  return { header, block: { ...block, dictionary } };
}

function checkSchema(schema: FlatTable | undefined): FlatTable {
  if (!schema) throw damagedArrow("it has no schema");
  schema.tables(Schema.metadata);
  schema.tables(Schema.fields).forEach(checkField);
  return schema;
}

function checkField(field: FlatTable): void {
  field.tables(Field.metadata);
  field.tables(Field.children).forEach(checkField);
}

/** Gives its rows. */
function checkBatch(batch: FlatTable | undefined): number {
  if (!batch) throw damagedArrow("a batch is missing");
  batch.leadingLongs(RecordBatch.buffers, Width.buffer);
  batch.leadingLongs(RecordBatch.variadicCounts, Width.count);
  const lengths = batch.leadingLongs(RecordBatch.nodes, Width.node);
  const rows = batch.long(RecordBatch.length);
  if (rows < 0 || (lengths[0] ?? rows) !== rows) throw damagedArrow("a batch and its columns differ in length");
  return rows;
}
