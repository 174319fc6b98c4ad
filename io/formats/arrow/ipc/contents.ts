/** Finds the messages of an Arrow file or stream, without reading their bodies. */
import { type ByteSource, readBytes, readHead } from "../../../source/byte-source.ts";
import type { OpenContext } from "../../../source/context.ts";
import { damagedArrow } from "../buffers.ts";
import type { ArrowField } from "../shapes.ts";
import { batchHeader, decodeMetadata, type Metadata } from "./decode.ts";
import { FlatTable } from "./flat-table.ts";
import { BatchSlot, CONTINUATION, DictionarySlot, FooterSlot, Header, MAGIC } from "./metadata.ts";
import { decodeFields, metadataValue } from "./schema.ts";

/** Where a batch of rows, or of a dictionary's entries, lies. */
export interface IpcBlock {
  readonly start: number;
  readonly length: number;
  readonly rows: number;
  readonly dictionary?: { readonly id: number; readonly isDelta: boolean };
}

export interface Contents {
  readonly fields: readonly ArrowField[];
  /** In the order of a stream: a dictionary comes before the rows that use it. */
  readonly blocks: readonly IpcBlock[];
  /** What pandas noted of its data frame, as JSON. */
  readonly pandas?: string;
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
  const footer = FlatTable.root(await span(source, end - size, size));
  const schema = footer.table(FooterSlot.schema);
  const fields = decodeFields(schema);
  const blocks: IpcBlock[] = [];
  for (const [slot, wanted] of [
    [FooterSlot.dictionaries, Header.DictionaryBatch],
    [FooterSlot.recordBatches, Header.RecordBatch],
  ]) {
    for (const start of footer.longs(slot, 3).filter((_, i) => i % 3 === 0)) {
      const { metadata, length } = await readMetadata(source, start);
      if (metadata?.kind !== wanted) throw damagedArrow("its footer points at no batch");
      blocks.push(blockOf(metadata, start, length));
      await context.pause();
    }
  }
  return { fields, blocks, pandas: schema && metadataValue(schema, "pandas") };
}

async function readStream(source: ByteSource, context: OpenContext): Promise<Contents> {
  const first = await readMetadata(source, 0);
  const schema = first.metadata?.kind === Header.Schema ? first.metadata.header : undefined;
  const fields = decodeFields(schema);
  const blocks: IpcBlock[] = [];
  for (let at = first.length; at < source.size; ) {
    const { metadata, length } = await readMetadata(source, at);
    if (metadata?.kind === Header.Schema) throw damagedArrow("it has a second schema");
    if (metadata) blocks.push(blockOf(metadata, at, length));
    else if (at + length < source.size) throw damagedArrow("it goes on after its end marker");
    at += length;
    await context.pause();
  }
  return { fields, blocks, pandas: schema && metadataValue(schema, "pandas") };
}

/** Also gives the length of the whole message. The end marker has no metadata. */
async function readMetadata(source: ByteSource, start: number): Promise<{ metadata?: Metadata; length: number }> {
  const prefix = (await int32At(source, start)) === CONTINUATION ? 8 : 4;
  const size = await int32At(source, start + prefix - 4);
  if (size === 0) return { length: prefix };
  const metadata = decodeMetadata(await span(source, start + prefix, size));
  checkSpan(source, start + prefix + size, metadata.bodyLength);
  return { metadata, length: prefix + size + metadata.bodyLength };
}

function blockOf(metadata: Metadata, start: number, length: number): IpcBlock {
  const batch = batchHeader(metadata);
  const rows = batch.long(BatchSlot.length);
  // A query that uses no column takes this count on trust.
  if (rows < 0 || (batch.longs(BatchSlot.nodes, 2)[0] ?? rows) !== rows)
    throw damagedArrow("a batch and its columns differ in length");
  if (metadata.kind === Header.RecordBatch) return { start, length, rows };
  const { header } = metadata;
  const dictionary = { id: header.long(DictionarySlot.id), isDelta: header.byte(DictionarySlot.isDelta) !== 0 };
  return { start, length, rows: 0, dictionary };
}
