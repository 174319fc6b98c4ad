/** Parts of a file on their way from the tasks that encode them. As batches, they are shared, counted and spilled like any rows. */
import { INTEGER, VARCHAR } from "../../core/types.ts";
import { deserialize, serialize } from "../../platform/host.ts";
import type { FileEncoding } from "../../runtime/shuffle/task-output.ts";
import { inBoundedBatches } from "../../runtime/vector/batch-bytes.ts";
import { makeDictionary } from "../../runtime/vector/dictionary.ts";
import { entryAt, stringsOf } from "../../runtime/vector/text.ts";
import { valueAt, vectorOf } from "../../runtime/vector/values.ts";
import { type Batch, type Batches, type TextVector, totalRows, utf8Vector } from "../../runtime/vector/vector.ts";
import type { EncodedPart } from "../formats/encoder.ts";
import { type WriteSettings, writableFormat } from "../formats/write-settings.ts";
import { ByteBuffer } from "../text/byte-writer.ts";

/** The rows of a task, as a batch for each part. */
export async function* encodeParts(batches: Batches, encoding: FileEncoding): Batches {
  const settings = encoding.settings as WriteSettings;
  const encoder = await writableFormat(settings.format).partWriter?.(settings)?.(encoding.schema);
  if (!encoder) throw new TypeError(`The format "${settings.format}" is not written in parts`);
  for await (const whole of batches)
    for (const batch of inBoundedBatches(whole)) yield* (await encoder.add(batch)).map(toBatch);
  yield* (await encoder.finish()).map(toBatch);
}

function toBatch({ rows, chunks, metadata }: EncodedPart): Batch {
  let [bytes] = chunks;
  if (chunks.length !== 1) {
    const joined = new ByteBuffer();
    joined.reserve(totalRows(chunks));
    for (const chunk of chunks) joined.append(chunk);
    bytes = joined.bytes.subarray(0, joined.length);
  }
  const blob = utf8Vector(makeDictionary(Int32Array.of(0, bytes.length), bytes, false), null, 1);
  return { length: 1, columns: [vectorOf(INTEGER, [rows]), blob, vectorOf(VARCHAR, [serialize(metadata)])] };
}

/** A batch that has been spilled may hold several. */
export function* partsIn({ length, columns: [rows, blobs, metadata] }: Batch): Generator<EncodedPart> {
  const { bytes, offsets } = stringsOf(blobs as TextVector);
  for (let row = 0; row < length; row++) {
    const entry = entryAt(blobs as TextVector, row);
    yield {
      rows: valueAt(rows, row) as number,
      chunks: [bytes.subarray(offsets[entry], offsets[entry + 1])],
      metadata: deserialize(valueAt(metadata, row) as string),
    };
  }
}
