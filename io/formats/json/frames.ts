/** What pandas writes by default: one object of columns, each an object of values by the row's label. */
import { PairqlError, unsupported } from "../../../core/errors.ts";
import { decodeText } from "../../../runtime/vector/dictionary.ts";
import { BATCH_ROWS } from "../../../runtime/vector/vector.ts";
import { bufferStream } from "../../source/buffer-stream.ts";
import { type ByteSource, isRemote, readInto } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { faultInLine, utf8 } from "../../text/characters.ts";
import { lineOf } from "../../text/line-number.ts";
import { CLOSE_OBJECT, JsonFault, JsonScanner, OPEN_OBJECT, PADDING } from "./scanner.ts";
import { type JsonShape, OBJECT_KIND } from "./shape.ts";

/** The file is held whole, with a string for each row. */
const MAX_BYTES = 2 ** 28;

/** A warning for a file's only record, if it looks like a data frame. */
export function frameWarning({ fields }: JsonShape): string | undefined {
  if (fields.length === 0 || fields.some(({ kinds }) => kinds !== OBJECT_KIND)) return undefined;
  const [{ names }] = fields;
  const isNumbered = names.length > 0 && names.every((name) => /^\d+$/.test(name));
  const areAlike = fields.every((field) => field.names.join() === names.join());
  if (!areAlike || !(isNumbered || (fields.length > 1 && names.length > 1))) return undefined;
  return "the one object was read as one row. If it holds an object for each column, as pandas writes, set orient = 'columns', or for each row, orient = 'index'";
}

/** The frame as JSON Lines. Values keep their spelling. */
export async function frameAsLines(
  source: ByteSource,
  start: number,
  orient: string,
  context: OpenContext,
): Promise<ByteSource> {
  if (isRemote(source)) throw unsupported('The option "orient", for a file that a cluster unpacks,');
  const length = source.size - start;
  if (length > MAX_BYTES) throw new PairqlError("LIMIT", `"orient" reads up to 256 MB. Write the file as JSON Lines`);
  const bytes = new Uint8Array(length + PADDING);
  await readInto(source, start, bytes.subarray(0, length));
  try {
    const rows = await readFrame(new JsonScanner(bytes, length), orient === "columns", context);
    return await bufferStream(source.name, linesOf(rows), context);
  } catch (error) {
    if (!(error instanceof JsonFault)) throw error;
    throw faultInLine(source.name, await lineOf(source, start + error.offset), error.message);
  }
}

/** Gives each key with the scanner at its value, which the caller passes. */
function* keysOf(scanner: JsonScanner): Generator<string> {
  if (scanner.peek() !== OPEN_OBJECT) throw new JsonFault('"orient" needs one object of objects', scanner.position);
  for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.hasMore(CLOSE_OBJECT)) {
    scanner.readKey();
    yield scanner.string();
  }
}

/** By each row's label, its members as JSON. */
async function readFrame(scanner: JsonScanner, isByColumn: boolean, { pause }: OpenContext) {
  const rows = new Map<string, string[]>();
  let values = 0;
  for (const outer of keysOf(scanner))
    for (const inner of keysOf(scanner)) {
      const [label, column] = isByColumn ? [inner, outer] : [outer, inner];
      const start = scanner.position;
      scanner.skipValue();
      const members = rows.get(label) ?? [];
      members.push(`${JSON.stringify(column)}:${decodeText(scanner.bytes, start, scanner.position)}`);
      rows.set(label, members);
      if (++values % BATCH_ROWS === 0) await pause();
    }
  scanner.peek();
  if (scanner.position < scanner.end)
    throw new JsonFault('"orient" needs one object, but more follows', scanner.position);
  return rows;
}

/** Labels become a column, unless they only count the rows. */
async function* linesOf(rows: ReadonlyMap<string, readonly string[]>): AsyncGenerator<Uint8Array> {
  const labels = [...rows.keys()];
  const isCounted = labels.every((label, row) => label === String(row));
  const areNumbers = labels.every((label) => /^(0|-?[1-9]\d*)$/.test(label));
  let name = "index";
  for (const members of rows.values()) while (members.some((member) => member.startsWith(`"${name}":`))) name += "_";
  let text = "";
  for (const [label, members] of rows) {
    text += `{${isCounted ? "" : `"${name}":${areNumbers ? label : JSON.stringify(label)},`}${members.join()}}\n`;
    if (text.length < 2 ** 18) continue;
    yield utf8(text);
    text = "";
  }
  yield utf8(text);
}
