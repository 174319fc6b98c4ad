import type { Field } from "../../core/types.ts";
import { inBoundedBatches } from "../../runtime/vector/batch-bytes.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import type { EncodedPart, Encoder } from "../formats/encoder.ts";
import { type WriteSettings, writableFormat } from "../formats/write-settings.ts";
import { type Content, gzipped } from "../source/sink.ts";

/** Batches in a format, or parts that are in it already. Nothing is written before the first batch, so a query that fails at once writes nothing. */
export function encoded(
  schema: readonly Field[],
  batches: AsyncIterable<Batch | EncodedPart> | Iterable<Batch>,
  settings: WriteSettings,
  onGuarded?: () => void,
): Content {
  const content: Content = async (write) => {
    const encoder = await writableFormat(settings.format).writer(schema, settings);
    for await (const batch of batches) {
      if ("chunks" in batch) for (const chunk of await (encoder as Required<Encoder>).append(batch)) await write(chunk);
      else for (const part of inBoundedBatches(batch)) for (const chunk of await encoder.add(part)) await write(chunk);
    }
    for (const chunk of await encoder.finish()) await write(chunk);
    if (encoder.hasGuarded) onGuarded?.();
  };
  return "gzip" in settings && settings.gzip ? gzipped(content) : content;
}
