/** Lines that start with # above a table are comments, unless they are its header or its rows. */
import type { YieldPoint } from "../../../core/steps.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import { utf8 } from "../../text/characters.ts";
import type { ReadOptions } from "../read-options.ts";
import { detectDialect } from "./dialect.ts";
import { cellKindOf, columnKinds, findTable, usualWidth } from "./header.ts";
import { isLineEnd, nextLine } from "./record.ts";
import { type Excerpt, readExcerpt, recordText, type SampleRecord, sampleRecords } from "./sample.ts";

const [HASH] = utf8("#");
/** Past this, they are taken for rows. */
const MAX_COMMENT_BYTES = 2 ** 22;

/** The text below the comments, and the first of them. Undefined if there are none. */
export async function skipComments(source: ByteSource, top: Excerpt, options: ReadOptions, pause: YieldPoint) {
  if (options.skip !== undefined || options.comment !== undefined || top.bytes[0] !== HASH) return undefined;
  const starts: number[] = [];
  let below = top;
  while (below.bytes[0] === HASH || isLineEnd(below.bytes[0])) {
    const { bytes, offset } = below;
    if (offset - top.offset > MAX_COMMENT_BYTES) return undefined;
    let at = 0;
    for (; bytes[at] === HASH || isLineEnd(bytes[at]); at = nextLine(bytes, at, bytes.length))
      if (bytes[at] === HASH) starts.push(offset + at);
    below = await readExcerpt(source, Math.min(source.size, offset + at));
  }
  const { dialect, separator, rows } = await detectDialect(below, source.name, options, pause);
  if (rows.length === 0) return undefined;
  const width = usualWidth(rows);
  const lineAt = async (offset: number) => {
    const excerpt = await readExcerpt(source, offset);
    const bytes = excerpt.bytes.subarray(0, nextLine(excerpt.bytes, 0, excerpt.bytes.length));
    return sampleRecords({ bytes, offset, isCut: false }, dialect, 1)[0];
  };
  const { hasHeader } = findTable(rows, { skip: 0 });
  const kinds = columnKinds(rows.slice(1), width);
  const headsValues = hasHeader && kinds.some((kind, c) => kind !== "text" && cellKindOf(rows[0][c] ?? "") === "text");
  // As `#,name`, `# of items,name` and `#ff0000,red` do.
  const belongsToTable = (line: SampleRecord): boolean => {
    if (line.isBroken || line.cells.length !== width || headsValues) return false;
    const text = recordText(line);
    if (width > 1 && line.cells.slice(1).every((cell) => cell === "")) return false;
    const isProse = /^#+(\s|$)/.test(text) && (width === 1 || text.includes(`${separator} `));
    return !isProse || (!hasHeader && options.header !== false && line.offset === starts.at(-1));
  };
  let count = starts.length;
  for (; count > 0 && belongsToTable(await lineAt(starts[count - 1])); count--) await pause();
  if (count === 0) return undefined;
  const excerpt = count === starts.length ? below : await readExcerpt(source, starts[count]);
  return { excerpt, first: await lineAt(top.offset) };
}
