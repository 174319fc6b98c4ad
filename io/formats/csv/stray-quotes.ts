/** A quote at the start of `"Heroes` and one at the end of `12"` make a single cell of all the rows between them. */
import { decodeText } from "../../../runtime/vector/dictionary.ts";
import { LF } from "../../text/characters.ts";
import { cellKindOf } from "./header.ts";
import { type Dialect, isLineEnd } from "./record.ts";

/** Whether each line of a record would be a row like it, were its quotes plain text. `bounds` are its cells'. */
export function swallowsRows(
  bytes: Uint8Array,
  start: number,
  end: number,
  { separator }: Dialect,
  bounds: number[],
): boolean {
  const width = bounds.length / 2;
  if (width < 2 || bytes.indexOf(LF, start) >= end - 1) return false;
  // Text of several lines seldom passes its first.
  let separators = 0;
  let i = start;
  for (; !isLineEnd(bytes[i]); i++) if (bytes[i] === separator[0]) separators++;
  if (separators < width - 1 || i >= end - 2) return false;

  const mark = decodeText(separator, 0, separator.length);
  const lines = decodeText(bytes, start, end)
    .split(/[\r\n]+/)
    .filter((line) => line !== "");
  const rows = lines.map((line) => line.split(mark));
  if (rows.length < 2 || rows.some((row) => row.length !== width)) return false;
  const kinds = rows[0].map((_, c) => cellKindOf(decodeText(bytes, bounds[2 * c], bounds[2 * c + 1]).trim()));
  const telling = [...kinds.keys()].filter((c) => kinds[c] !== "text" && kinds[c] !== "missing");
  // An address of two lines may have a comma in its second.
  if (telling.length === 0) return mark !== "," || rows.length * width > 6;
  return rows.every((row) => telling.every((c) => [kinds[c], "missing"].includes(cellKindOf(row[c].trim()))));
}
