/** Cuts a column chunk into pages. The field numbers are those of PageHeader and its parts in parquet.thrift. */

import type { Encoding } from "hyparquet";
import { Encodings, PageTypes } from "hyparquet/src/constants.js";
import { deserializeTCompactProtocol } from "hyparquet/src/thrift.js";
import type { Bitmap } from "../../../runtime/vector/bitmap.ts";
import { viewOf } from "../../../runtime/vector/hash.ts";
import { checkFits } from "../fits.ts";
import { freshPages, type PageAllocator, type PageRoom } from "./buffers.ts";
import { damagedParquet, take } from "./bytes.ts";
import { checksum, decompress } from "./codecs.ts";
import { isDictionaryEncoding, LARGE_PAGE_BYTES } from "./encodings.ts";
import { isOneRun, prefixed, RunReader, readBitRuns, unpackHighBitFirst } from "./runs.ts";
import type { ColumnChunkRange, Leaf } from "./split.ts";
import { HEADER_BYTES, type StoredChunk } from "./stored-chunk.ts";

type Thrift = ReturnType<typeof deserializeTCompactProtocol>;

type Unpack = (body: Uint8Array, size: number, encoding: Encoding) => Uint8Array;

/** A page of which only the header has been read. */
export interface StoredPage {
  readonly isDictionary: boolean;
  readonly usesDictionary: boolean;
  readonly count: number;
  /** Its bytes, once it is unpacked. */
  readonly size: number;
  /** A dictionary or a page of strings must be decoded before any other page is unpacked. */
  unpack(): Page;
}

export interface Page {
  /** Values, NULLs and empty lists; or the entries of a dictionary. */
  readonly count: number;
  readonly encoding: Encoding;
  /** Absent if the leaf lies in no list. */
  readonly repetitions?: Int32Array;
  /** Absent if every value is there. A bitmap if the levels are 0 and 1. */
  readonly definitions?: Int32Array | Bitmap;
  readonly data: Uint8Array;
}

/** Stops once it has given all that the chunk should hold. */
export function* readPages(
  stored: StoredChunk,
  { codec, count, length }: ColumnChunkRange,
  leaf: Leaf,
  room: PageAllocator,
  memoryLimit?: number,
): Generator<StoredPage> {
  const transient = (size: number): PageRoom => (size > LARGE_PAGE_BYTES ? freshPages : "transient");
  const unpackValues: Unpack = (body, size, encoding) => {
    const holdsStrings = leaf.physical === "BYTE_ARRAY" && !isDictionaryEncoding(encoding);
    return decompress(body, codec, size, holdsStrings ? transient(size) : room);
  };
  const bodyOf = (header: Thrift, start: number): Uint8Array => {
    const pageBytes = header.field_3 + (codec === "UNCOMPRESSED" ? 0 : header.field_2);
    checkFits(`a page of column "${leaf.name}"`, pageBytes || 0, memoryLimit);
    const body = stored(start, header.field_3);
    if (header.field_4 !== undefined && header.field_4 !== checksum(body))
      throw damagedParquet(`a page of column "${leaf.name}" fails its checksum`);
    return body;
  };
  for (let left = count, offset = 0; left > 0; ) {
    if (offset >= length) throw damagedParquet(`column "${leaf.name}" has too few rows`);
    const { header, end } = readHeader(stored, offset, length);
    const type = PageTypes[header.field_1];
    const isDictionary = type === "DICTIONARY_PAGE";
    const details = isDictionary ? header.field_7 : (header.field_5 ?? header.field_8);
    if (!type || !(header.field_3 >= 0) || !(type === "INDEX_PAGE" || details?.field_1 >= 0))
      throw damagedParquet(`a page of column "${leaf.name}" has no valid header`);
    offset = end + header.field_3;
    if (type === "INDEX_PAGE" || (!isDictionary && details.field_1 === 0)) continue;
    if (!isDictionary) left -= details.field_1;
    if (left < 0) throw damagedParquet(`column "${leaf.name}" has too many rows`);

    const size: number = header.field_2;
    const encoding = isDictionary ? "PLAIN" : Encodings[type === "DATA_PAGE" ? details.field_2 : details.field_4];
    const unpack = (): Page => {
      const body = bodyOf(header, end);
      if (isDictionary)
        return { count: details.field_1, encoding, data: decompress(body, codec, size, transient(size)) };
      return type === "DATA_PAGE"
        ? firstVersionPage(unpackValues(body, size, encoding), details, leaf)
        : secondVersionPage(body, unpackValues, size, details, leaf);
    };
    yield { isDictionary, usesDictionary: isDictionaryEncoding(encoding), count: details.field_1, size, unpack };
  }
}

const MAX_HEADER_BYTES = 2 ** 26;

/** Nothing tells a header's length, and its statistics may hold long values. */
function readHeader(stored: StoredChunk, start: number, chunkLength: number): { header: Thrift; end: number } {
  const most = Math.min(MAX_HEADER_BYTES, chunkLength - start);
  for (let length = HEADER_BYTES; ; length *= 16) {
    const reader = { view: viewOf(stored(start, Math.min(length, most))), offset: 0 };
    try {
      return { header: deserializeTCompactProtocol(reader), end: start + reader.offset };
    } catch (error) {
      if (length >= most) throw error;
    }
  }
}

/** The entries of a chunk's dictionary, given at least the header of its first page. */
export function dictionarySize(head: Uint8Array): number | undefined {
  return deserializeTCompactProtocol({ view: viewOf(head), offset: 0 }).field_7?.field_1;
}

const bitWidth = (max: number): number => 32 - Math.clz32(max);

function decodeLevels(runs: Uint8Array, max: number, count: number): Int32Array {
  return new RunReader(runs, bitWidth(max), max + 1).read(count);
}

function decodeDefinitions(runs: Uint8Array, max: number, count: number): Page["definitions"] {
  if (max === 0 || isOneRun(runs, max, count)) return undefined;
  return max === 1 ? readBitRuns(runs, count) : decodeLevels(runs, max, count);
}

/** The levels lie before the values, and are compressed with them. */
function firstVersionPage(content: Uint8Array, details: Thrift, leaf: Leaf): Page {
  const count: number = details.field_1;
  let data = content;
  const nextLevels = <Levels>(
    max: number,
    encoding: number,
    decode: (runs: Uint8Array, max: number, count: number) => Levels,
  ) => {
    if (max === 0) return undefined;
    const isPacked = Encodings[encoding] === "BIT_PACKED";
    const block = isPacked ? take(data, 0, Math.ceil((count * bitWidth(max)) / 8)) : prefixed(data);
    data = data.subarray(block.length + (isPacked ? 0 : 4));
    return isPacked ? unpackHighBitFirst(block, bitWidth(max), count) : decode(block, max, count);
  };
  const repetitions = nextLevels(leaf.depth, details.field_4, decodeLevels);
  const definitions = nextLevels(leaf.defined, details.field_3, decodeDefinitions);
  return { count, encoding: Encodings[details.field_2], repetitions, definitions, data };
}

/** The header gives the lengths of the levels, which are never compressed. */
function secondVersionPage(body: Uint8Array, unpack: Unpack, size: number, details: Thrift, leaf: Leaf): Page {
  const { field_1: count, field_5: definitionBytes, field_6: repetitionBytes, field_7: isCompressed = true } = details;
  const start = repetitionBytes + definitionBytes;
  return {
    count,
    encoding: Encodings[details.field_4],
    repetitions: leaf.depth > 0 ? decodeLevels(take(body, 0, repetitionBytes), leaf.depth, count) : undefined,
    definitions: decodeDefinitions(take(body, repetitionBytes, definitionBytes), leaf.defined, count),
    data: isCompressed
      ? unpack(body.subarray(start), size - start, Encodings[details.field_4])
      : decompress(body.subarray(start), "UNCOMPRESSED", size - start),
  };
}
