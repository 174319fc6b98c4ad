/**
 * apache-arrow trusts what it reads: it takes bytes that stop early for the end of the table, pads short columns
 * with NULLs, and fills the heap on a damaged count. So the framing and the counts are checked first.
 */
import { damaged } from "./buffers.ts";
import { FlatTable } from "./flat-table.ts";

// The slots of the tables in Arrow's Message.fbs, Schema.fbs and File.fbs.
const Message = { headerType: 1, header: 2, bodyLength: 3, metadata: 4 } as const;
const Schema = { fields: 1, metadata: 2 } as const;
const Field = { children: 5, metadata: 6 } as const;
const RecordBatch = { length: 0, nodes: 1, buffers: 2, variadicCounts: 4 } as const;
const DictionaryBatch = { data: 1 } as const;
const Footer = { schema: 1, dictionaries: 2, recordBatches: 3, metadata: 4 } as const;

const Header = { End: 0, Schema: 1, DictionaryBatch: 2, RecordBatch: 3 } as const;
const Width = { count: 8, node: 16, buffer: 16, block: 24 } as const;
const MAGIC = "ARROW1";
const CONTINUATION = -1;

/** Throws unless the bytes are a whole Arrow file or stream. */
export function checkIpc(bytes: Uint8Array): void {
  if (hasMagic(bytes, 0)) checkFile(bytes);
  else checkStream(bytes);
}

const hasMagic = (bytes: Uint8Array, at: number): boolean =>
  String.fromCharCode(...bytes.subarray(at, at + MAGIC.length)) === MAGIC;

function span(bytes: Uint8Array, start: number, size: number): Uint8Array {
  if (start < 0 || size < 0 || start + size > bytes.length) throw damaged("it is cut short, or is not Arrow");
  return bytes.subarray(start, start + size);
}

const int32At = (bytes: Uint8Array, at: number): number =>
  span(bytes, at, 4).reduceRight((value, byte) => (value << 8) | byte, 0);

function checkFile(bytes: Uint8Array): void {
  const end = bytes.length - MAGIC.length - 4;
  if (!hasMagic(bytes, end + 4)) throw damaged("it is cut short");
  const size = int32At(bytes, end);
  const footer = FlatTable.root(span(bytes, end - size, size));
  footer.tables(Footer.metadata);
  checkSchema(footer.table(Footer.schema));
  const checkBlocks = (slot: number, header: number): void => {
    for (const at of footer.leadingLongs(slot, Width.block))
      if (checkMessage(bytes, at).header !== header) throw damaged("its footer points at no batch");
  };
  checkBlocks(Footer.dictionaries, Header.DictionaryBatch);
  checkBlocks(Footer.recordBatches, Header.RecordBatch);
}

function checkStream(bytes: Uint8Array): void {
  let message = checkMessage(bytes, 0);
  if (message.header !== Header.Schema) throw damaged("it has no schema");
  while (message.end < bytes.length) {
    if (message.header === Header.End) throw damaged("it goes on after its end marker");
    message = checkMessage(bytes, message.end);
  }
}

function checkMessage(bytes: Uint8Array, at: number): { header: number; end: number } {
  const start = at + (int32At(bytes, at) === CONTINUATION ? 8 : 4);
  const size = int32At(bytes, start - 4);
  if (size === 0) return { header: Header.End, end: start };
  const message = FlatTable.root(span(bytes, start, size));
  message.tables(Message.metadata);
  const header = message.byte(Message.headerType);
  const content = message.table(Message.header);
  if (header === Header.Schema) checkSchema(content);
  else if (header === Header.RecordBatch) checkBatch(content);
  else if (header === Header.DictionaryBatch) checkBatch(content?.table(DictionaryBatch.data));
  else throw damaged("a message is of no known kind");
  return { header, end: start + size + span(bytes, start + size, message.long(Message.bodyLength)).length };
}

function checkSchema(schema: FlatTable | undefined): void {
  if (!schema) throw damaged("it has no schema");
  schema.tables(Schema.metadata);
  schema.tables(Schema.fields).forEach(checkField);
}

function checkField(field: FlatTable): void {
  field.tables(Field.metadata);
  field.tables(Field.children).forEach(checkField);
}

function checkBatch(batch: FlatTable | undefined): void {
  if (!batch) throw damaged("a batch is missing");
  batch.leadingLongs(RecordBatch.buffers, Width.buffer);
  batch.leadingLongs(RecordBatch.variadicCounts, Width.count);
  const lengths = batch.leadingLongs(RecordBatch.nodes, Width.node);
  if (lengths.length > 0 && lengths[0] !== batch.long(RecordBatch.length))
    throw damaged("a batch and its columns differ in length");
}
