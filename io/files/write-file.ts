import type { Options } from "../../core/source.ts";
import type { Field } from "../../core/types.ts";
import type { FileEncoding } from "../../runtime/shuffle/task-output.ts";
import type { Batch, Batches } from "../../runtime/vector/vector.ts";
import { type EncodedPart, withUniqueNames } from "../formats/encoder.ts";
import { writableFormat, writeSettings } from "../formats/write-settings.ts";
import type { FileAccess } from "../source/access.ts";
import { encoded } from "./encode.ts";
import { partsIn } from "./parts.ts";

/** Writes batches to a file as COPY's options say, and gives the row count. The file appears whole or not at all. */
export async function writeFile(
  path: string,
  schema: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: Options,
  access: FileAccess = true,
  /** Where it gives the same rows as `encodeParts` does, `batches` is not read. */
  encodeInTasks?: (encoding: FileEncoding) => Promise<Batches | undefined>,
  onGuarded?: () => void,
): Promise<number> {
  const settings = writeSettings(path, options);
  let rows = 0;
  const fields = withUniqueNames(schema);
  async function* counted(): AsyncGenerator<Batch | EncodedPart> {
    const hasParts = writableFormat(settings.format).partWriter?.(settings) !== undefined;
    const parts = hasParts ? await encodeInTasks?.({ schema: fields, settings }) : undefined;
    for await (const batch of parts ?? batches) {
      for (const piece of parts ? partsIn(batch) : [batch]) {
        rows += "chunks" in piece ? piece.rows : piece.length;
        yield piece;
      }
    }
  }
  const { save } = await import("../source/save.ts");
  await save(path, encoded(fields, counted(), settings, onGuarded), access);
  return rows;
}
