/** Cuts a column chunk into pages and decompresses them. */
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import type { CompressionCodec, Encoding } from "hyparquet";
import { Encodings, PageTypes } from "hyparquet/src/constants.js";
import { deserializeTCompactProtocol } from "hyparquet/src/thrift.js";
import { compressors, decompressZstd } from "hyparquet-compressors";
import { unsupported } from "../../core/errors.ts";
import { damaged, take, viewOf } from "./file.ts";
import type { Chunk } from "./split.ts";

export interface Page {
  readonly isDictionary: boolean;
  /** Rows, NULLs included; or the entries of a dictionary. */
  readonly count: number;
  readonly encoding: Encoding;
  /** One run-length encoded bit per row, 0 for NULL. Absent if the column cannot be NULL. */
  readonly levels?: Uint8Array;
  readonly data: Uint8Array;
}

type Decompressor = (input: Uint8Array, length: number) => Uint8Array;

const DECOMPRESSORS: Partial<Record<CompressionCodec, Decompressor>> = {
  ...compressors,
  UNCOMPRESSED: (input) => input,
  GZIP: (input, length) => gunzipSync(input, { maxOutputLength: length }),
  BROTLI: (input, length) => brotliDecompressSync(input, { maxOutputLength: length }),
  // Given its output, the decoder does not allocate and shift a window of megabytes for each page.
  ZSTD: (input, length) => decompressZstd(input, new Uint8Array(length)),
};

function decompress(input: Uint8Array, codec: CompressionCodec, length: number): Uint8Array {
  if (length === 0) return new Uint8Array(0);
  const decompressor = DECOMPRESSORS[codec];
  if (!decompressor) throw unsupported(`The Parquet compression ${codec ?? "of this file"}`);
  const output = decompressor(input, length);
  if (output.length !== length) throw damaged("a page does not have its stated size");
  // Never a Buffer, so that the decoders see one class of array.
  return new Uint8Array(output.buffer, output.byteOffset, length);
}

/** A block that begins with its own length in four bytes. */
export const prefixed = (bytes: Uint8Array): Uint8Array => take(bytes, 4, viewOf(bytes).getUint32(0, true));

/** The field numbers are those of PageHeader and its parts in parquet.thrift. */
export function* readPages(bytes: Uint8Array, { codec, column }: Chunk): Generator<Page> {
  const reader = { view: viewOf(bytes), offset: 0 };
  while (reader.offset < bytes.length) {
    const header = deserializeTCompactProtocol(reader);
    const [type, size] = [PageTypes[header.field_1], header.field_2];
    const body = take(bytes, reader.offset, header.field_3);
    reader.offset += body.length;

    if (type === "DICTIONARY_PAGE") {
      yield {
        isDictionary: true,
        count: header.field_7.field_1,
        encoding: "PLAIN",
        data: decompress(body, codec, size),
      };
    } else if (type === "DATA_PAGE") {
      const { field_1: count, field_2: encoding, field_3: levelEncoding } = header.field_5;
      if (column.optional && Encodings[levelEncoding] !== "RLE") throw unsupported("Parquet's old BIT_PACKED encoding");
      const content = decompress(body, codec, size);
      const levels = column.optional ? prefixed(content) : undefined;
      const data = levels ? content.subarray(4 + levels.length) : content;
      yield { isDictionary: false, count, encoding: Encodings[encoding], levels, data };
    } else if (type === "DATA_PAGE_V2") {
      const {
        field_1: count,
        field_4: encoding,
        field_5: levelBytes,
        field_6: skipped,
        field_7: isCompressed = true,
      } = header.field_8;
      const levels = column.optional ? take(body, skipped, levelBytes) : undefined;
      const start = skipped + levelBytes;
      const data = decompress(body.subarray(start), isCompressed ? codec : "UNCOMPRESSED", size - start);
      yield { isDictionary: false, count, encoding: Encodings[encoding], levels, data };
    }
  }
}
