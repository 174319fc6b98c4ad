import type { Field } from "../../core/types.ts";
import { inBatches } from "../../runtime/vector/gather.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import { type Encoder, withUniqueNames } from "./encoder.ts";
import { gzip } from "./gzip.ts";
import type { WriteSettings } from "./settings.ts";

/** A file's bytes, piece by piece. Nothing is given before the first batch, so a query that fails at once writes nothing. */
export function encode(
  schema: readonly Field[],
  batches: AsyncIterable<Batch>,
  settings: WriteSettings,
): AsyncIterable<Uint8Array> {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    const encoder = await encoderFor(schema, settings);
    for await (const batch of batches) {
      if (batch.length === 0) continue;
      for (const part of inBatches(batch)) yield* await encoder.add(part);
    }
    yield* await encoder.finish();
  }
  return "gzip" in settings && settings.gzip ? gzip(chunks()) : chunks();
}

async function encoderFor(schema: readonly Field[], settings: WriteSettings): Promise<Encoder> {
  switch (settings.format) {
    case "csv":
      return (await import("./csv.ts")).csvEncoder(schema, settings);
    case "json":
      return (await import("./json.ts")).jsonEncoder(withUniqueNames(schema), settings);
    case "parquet":
      return (await import("./parquet/encoder.ts")).parquetEncoder(withUniqueNames(schema), settings);
    case "arrow":
      return (await import("./arrow.ts")).arrowEncoder(withUniqueNames(schema), settings);
  }
}
