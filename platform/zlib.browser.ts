/** Stands in for what the Parquet reader uses of `node:zlib`. */
import { decompressBrotli, decompressGzip } from "hyparquet-compressors";

interface Limits {
  readonly maxOutputLength: number;
}

export default {
  constants: { Z_MIN_CHUNK: 0 },
  gunzipSync: (input: Uint8Array, limits: Limits) => decompressGzip(input, limits.maxOutputLength),
  brotliDecompressSync: (input: Uint8Array, limits: Limits) => decompressBrotli(input, limits.maxOutputLength),
};
