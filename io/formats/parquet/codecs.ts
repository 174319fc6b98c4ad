/** Decompresses pages and works out their checksums. */
import zlib from "node:zlib";
import type { CompressionCodec } from "hyparquet";
import { decompressLz4, decompressLz4Raw, decompressZstd } from "hyparquet-compressors";
import { unsupported } from "../../../core/errors.ts";
import { freshPages, type PageRoom } from "./buffers.ts";
import { damagedParquet } from "./bytes.ts";
import { unsnappy } from "./snappy.ts";

type Decompressor = (input: Uint8Array, length: number, room: PageRoom) => Uint8Array;

const DECOMPRESSORS: Partial<Record<CompressionCodec, Decompressor>> = {
  SNAPPY: unsnappy,
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
  UNCOMPRESSED: (input) => input,
  GZIP: (input, length) => zlib.gunzipSync(input, zlibOptions(length)),
  BROTLI: (input, length) => zlib.brotliDecompressSync(input, zlibOptions(length)),
  // Given its output, the decoder does not allocate and shift a window of megabytes for each page.
  ZSTD: (input, length) => decompressZstd(input, new Uint8Array(length)),
};

/** One chunk for the whole page, which saves joining many. */
const zlibOptions = (length: number) => ({ maxOutputLength: length, chunkSize: length + zlib.constants.Z_MIN_CHUNK });

let zstdLoaded: Promise<void> | undefined;

/** Brings in a faster decoder where a codec has one. The one in JavaScript stays if it cannot be had. */
export function prepareCodec(codec: CompressionCodec): Promise<void> | undefined {
  // zstddec calls fetch, which ends a Node process that has no WebAssembly.
  if (codec !== "ZSTD" || !("WebAssembly" in globalThis)) return undefined;
  zstdLoaded ??= loadZstd().catch(() => undefined);
  return zstdLoaded;
}

async function loadZstd(): Promise<void> {
  const decoder = new (await import("zstddec")).ZSTDDecoder();
  await decoder.init();
  DECOMPRESSORS.ZSTD = (input, length) => decoder.decode(input, length);
}

export function decompress(
  input: Uint8Array,
  codec: CompressionCodec,
  length: number,
  room: PageRoom = freshPages,
): Uint8Array {
  if (!(length >= 0)) throw damagedParquet("a page has an impossible size");
  if (length === 0) return new Uint8Array(0);
  const decompressor = DECOMPRESSORS[codec];
  if (!decompressor) throw unsupported(`The Parquet compression ${codec ?? "of this file"}`);
  const output = decompressor(input, length, room);
  if (output.length !== length) throw damagedParquet("a page does not have its stated size");
  // Never a Buffer, so that the decoders see one class of array.
  return new Uint8Array(output.buffer, output.byteOffset, length);
}

const CRC_TABLE = new Int32Array(256).map((_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** CRC-32 as the signed integer that page headers hold. Node has its own from 20.15 on. */
export function checksum(bytes: Uint8Array): number {
  if (zlib.crc32) return zlib.crc32(bytes) | 0;
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
  return ~crc;
}
