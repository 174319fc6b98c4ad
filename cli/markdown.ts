import { type Batch, inBatches, textRows } from "../api/output.ts";
import { type Field, isNumeric } from "../core/types.ts";
import { printable } from "./text.ts";

const MARKUP = /[\\|`*_[\]<>&~$]/g;

const escaped = (cell: string | null): string => printable(cell ?? "NULL").replace(MARKUP, "\\$&");
const line = (cells: readonly string[]): string => `| ${cells.join(" | ")} |\n`;

/** A Markdown table, batch by batch. Its cells show as the text that they hold. */
export async function* markdownTable(
  schema: readonly Field[],
  batches: AsyncIterable<Batch> | Iterable<Batch>,
): AsyncGenerator<string> {
  const isNumber = schema.map(({ type }) => isNumeric(type));
  const cellOf = (cell: string | null, c: number) => (isNumber[c] ? (cell ?? "NULL") : escaped(cell));
  // The header waits for the first rows, so that a query that fails at once prints nothing.
  let header = line(schema.map(({ name }) => escaped(name))) + line(isNumber.map((number) => (number ? "--:" : "---")));
  for await (const batch of batches) {
    for (const part of inBatches(batch)) {
      const lines = textRows(schema, part).map((row) => line(row.map(cellOf)));
      yield header + lines.join("");
      header = "";
    }
  }
  yield header;
}
