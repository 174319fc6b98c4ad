import { CompressionType, compressionRegistry, tableFromIPC } from "apache-arrow";
import { decompressZstd } from "hyparquet-compressors";
import { PairqlError, unsupported } from "../../../core/errors.ts";
import { damagedArrow } from "./buffers.ts";
import { decodeLz4Frame } from "./lz4-frame.ts";
import { type ArrowTable, typeIdName } from "./shapes.ts";

/** Decodes messages that have been checked, as a stream. */
export function decodeStream(bytes: Uint8Array): ArrowTable {
  addDecoder(CompressionType.LZ4_FRAME, decodeLz4Frame);
  addDecoder(CompressionType.ZSTD, (input) => aligned(decompressZstd(input)));
  try {
    return tableFromIPC(aligned(bytes)) as unknown as ArrowTable;
  } catch (error) {
    if (error instanceof PairqlError) throw error;
    const message = error instanceof Error ? error.message : String(error);
    const name = typeIdName(Number(/^Unrecognized type: .*\((\d+)\)$/.exec(message)?.[1]));
    throw name ? unsupported(`The Arrow type ${name}`) : damagedArrow(message, error);
  }
}

/** The registry is shared with the application, whose own codecs stay. */
function addDecoder(type: CompressionType, decode: (input: Uint8Array) => Uint8Array): void {
  const codec = compressionRegistry.get(type);
  if (!codec?.decode) compressionRegistry.set(type, { ...codec, decode });
}

/** Typed arrays must start at a multiple of their width. */
const aligned = (bytes: Uint8Array): Uint8Array => (bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes));
