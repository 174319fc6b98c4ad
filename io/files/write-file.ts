import type { Options } from "../../core/source.ts";
import type { Field } from "../../core/types.ts";
import type { Batch } from "../../runtime/vector/vector.ts";
import { withUniqueNames } from "../formats/encoder.ts";
import { writeSettings } from "../formats/write-settings.ts";
import type { FileAccess } from "../source/access.ts";
import { encoded } from "./encode.ts";

/** Writes batches to a file as COPY's options say, and gives the row count. The file appears whole or not at all. */
export async function writeFile(
  path: string,
  schema: readonly Field[],
  batches: AsyncIterable<Batch>,
  options: Options,
  access: FileAccess = true,
): Promise<number> {
  const settings = writeSettings(path, options);
  let rows = 0;
  async function* counted(): AsyncGenerator<Batch> {
    for await (const batch of batches) {
      rows += batch.length;
      yield batch;
    }
  }
  const { save } = await import("../source/save.ts");
  await save(path, encoded(withUniqueNames(schema), counted(), settings), access);
  return rows;
}
