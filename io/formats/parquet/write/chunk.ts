/** One leaf of one row group, as pages. */

import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writePageHeader } from "hyparquet-writer/src/datapage.js";
import type { YieldPoint } from "../../../../core/steps.ts";
import { scaled } from "../../../../platform/stress.ts";
import { BATCH_BYTES, exactTextBytes, variableBytes } from "../../../../runtime/vector/batch-bytes.ts";
import { slice } from "../../../../runtime/vector/gather.ts";
import { totalRows } from "../../../../runtime/vector/vector.ts";
import { gzipped } from "../../../source/sink.ts";
import { ByteBuffer } from "../../../text/byte-writer.ts";
import { minMaxOf } from "./bounds.ts";
import { type Coded, dictionaryCoded } from "./dictionary.ts";
import type { ColumnMetaData, PageHeader } from "./metadata.ts";
import { plainBytes } from "./plain.ts";
import { bitWidth, writeRun, writeRuns } from "./runs.ts";
import { storageOf } from "./schema.ts";
import type { ParquetSettings } from "./settings.ts";
import type { ShreddedLeaf } from "./shred.ts";
import { snappy } from "./snappy.ts";

type Codec = ParquetSettings["codec"];

interface Page {
  readonly header: Omit<PageHeader, "compressed_page_size" | "uncompressed_page_size">;
  readonly body: readonly Uint8Array[];
}

interface EncodedColumnChunk {
  readonly parts: readonly Uint8Array[];
  readonly metadata: ColumnMetaData;
}

const PAGE_ENTRIES = scaled(32_768);

/** Encodes a leaf that will stand at `position` in its row group. */
export async function encodeColumnChunk(
  leaf: ShreddedLeaf,
  codec: Codec,
  position: number,
  pause: YieldPoint,
): Promise<EncodedColumnChunk> {
  await pause();
  const coded = dictionaryCoded(leaf.values, leaf.type);
  const parts: Uint8Array[] = [];
  let uncompressedSize = 0;
  let dataStart: number | undefined;
  for (const { header, body } of pagesOf(leaf, coded)) {
    if (header.type === "DATA_PAGE") dataStart ??= position + totalRows(parts);
    await pause();
    const stored = await compress(body, codec);
    const head = new ByteWriter(64);
    writePageHeader(head, {
      ...header,
      uncompressed_page_size: totalRows(body),
      compressed_page_size: totalRows(stored),
    });
    parts.push(head.getBytes(), ...stored);
    uncompressedSize += head.offset + totalRows(body);
  }
  const [min, max] = minMaxOf(coded?.entries ?? leaf.values, leaf.type) ?? [];
  const metadata: ColumnMetaData = {
    type: storageOf(leaf.type).type as ColumnMetaData["type"],
    encodings: coded ? ["PLAIN", "RLE", "RLE_DICTIONARY"] : ["PLAIN", "RLE"],
    path_in_schema: leaf.path,
    codec,
    num_values: BigInt(leaf.definitions.length),
    total_uncompressed_size: BigInt(uncompressedSize),
    total_compressed_size: BigInt(totalRows(parts)),
    data_page_offset: BigInt(dataStart ?? position),
    dictionary_page_offset: coded && BigInt(position),
    statistics: { min_value: min, max_value: max, null_count: BigInt(leaf.definitions.length - leaf.values.length) },
  };
  return { parts, metadata };
}

function* pagesOf(leaf: ShreddedLeaf, coded: Coded | undefined): Generator<Page> {
  const { definitions, repetitions, maxDefinition, maxRepetition, values, type } = leaf;
  if (coded) {
    yield {
      header: {
        type: "DICTIONARY_PAGE",
        dictionary_page_header: { num_values: coded.entries.length, encoding: "PLAIN" },
      },
      body: [plainBytes(coded.entries, type)],
    };
  }
  const out = new ByteBuffer();
  const plainText = coded ? 0 : variableBytes(values, exactTextBytes);
  const pageEntries = Math.min(PAGE_ENTRIES, Math.ceil((definitions.length * BATCH_BYTES) / plainText));
  const isFull = values.length === definitions.length;
  for (let start = 0, firstValue = 0; start < definitions.length; ) {
    let end = Math.min(start + pageEntries, definitions.length);
    while (end < definitions.length && repetitions[end] !== 0) end++;
    const endValue = isFull ? end : firstValue + countOf(maxDefinition, definitions.subarray(start, end));

    if (maxRepetition > 0) writeLevels(out, repetitions.subarray(start, end), maxRepetition);
    writeLevels(out, definitions.subarray(start, end), maxDefinition, isFull);
    if (coded) writeCodes(out, coded.codes.subarray(firstValue, endValue), coded.entries.length - 1);
    const plain = coded ? [] : [plainBytes(slice(values, firstValue, endValue), type)];
    yield { header: dataPageHeader(end - start, coded !== undefined), body: [out.take(), ...plain] };
    [start, firstValue] = [end, endValue];
  }
}

function countOf(level: number, levels: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < levels.length; i++) count += +(levels[i] === level);
  return count;
}

function dataPageHeader(entries: number, isCoded: boolean): Page["header"] {
  return {
    type: "DATA_PAGE",
    data_page_header: {
      num_values: entries,
      encoding: isCoded ? "RLE_DICTIONARY" : "PLAIN",
      definition_level_encoding: "RLE",
      repetition_level_encoding: "RLE",
    },
  };
}

/** Levels come after their size in bytes. */
function writeLevels(out: ByteBuffer, levels: Uint8Array, max: number, areAllMax = false): void {
  const sizeAt = out.length;
  out.append(new Uint8Array(4));
  if (areAllMax) writeRun(out, max, levels.length, bitWidth(max));
  else writeRuns(out, levels, bitWidth(max));
  new DataView(out.bytes.buffer).setInt32(sizeAt, out.length - sizeAt - 4, true);
}

function writeCodes(out: ByteBuffer, codes: Int32Array, max: number): void {
  out.byte(bitWidth(max));
  writeRuns(out, codes, bitWidth(max));
}

async function compress(body: Page["body"], codec: Codec): Promise<Page["body"]> {
  if (codec === "UNCOMPRESSED") return body;
  if (codec === "SNAPPY") return [snappy(...body)];
  const whole = new ByteBuffer();
  whole.reserve(totalRows(body));
  for (const part of body) whole.append(part);
  const bytes = whole.bytes.subarray(0, whole.length);
  const parts: Uint8Array[] = [];
  await gzipped((write) => write(bytes))(async (part) => void parts.push(part));
  return parts;
}
