/** The second pass, a run of records at a time and on any thread: reads the columns that a scan asked for. */

import { structOf } from "../../../core/types.ts";
import { BATCH_CELLS } from "../../../runtime/vector/batch-bytes.ts";
import type { Batch, StructVector } from "../../../runtime/vector/vector.ts";
import { readInto } from "../../source/byte-source.ts";
import { COMMA } from "../../text/characters.ts";
import type { FileSplit } from "../format.ts";
import { builderFor, type StructBuilder, widthOf } from "./builders.ts";
import { type Run, skipGap, withJsonLine } from "./inference.ts";
import type { Member } from "./layout.ts";
import { BY_COMMAS, BY_SPACE, RecordIndex } from "./record-index.ts";
import { JsonScanner, PADDING } from "./scanner.ts";

export interface JsonSplit extends FileSplit, Run {
  readonly format: "json";
  /** Whether the columns are members of each record, and not the record itself. */
  readonly areMembers: boolean;
  readonly columns: readonly Member[];
}

/** What the lists of one record may come to, unless its text is as long. */
const MAX_CELLS = 2 ** 24;

export async function* readRun(run: FileSplit): AsyncGenerator<Batch> {
  const split = run as JsonSplit;
  const { source, start, length, rows, areMembers, columns } = split;
  if (columns.length === 0) return yield { length: rows, columns: [] };
  const members = [...new Map(columns.map((column) => [column.key, column])).values()];
  const index = new RecordIndex(areMembers ? members.map(({ key }) => key) : []);
  try {
    const bytes = index.reserve(length + PADDING);
    await readInto(source, start, bytes.subarray(0, length));
    const scanner = new JsonScanner(bytes, length);
    if (areMembers) {
      index.acceptAll();
      index.pass(scanner, BY_COMMAS | BY_SPACE);
    }
    yield* batchesOf(split, members, scanner, index);
  } finally {
    index.close();
  }
}

async function* batchesOf(
  { source, start, rows, areMembers, columns }: JsonSplit,
  members: readonly Member[],
  scanner: JsonScanner,
  index: RecordIndex,
): AsyncGenerator<Batch> {
  const layout = areMembers ? { type: structOf([]), members } : members[0];
  const width = widthOf(layout);
  const indexed = areMembers ? index.rows : 0;
  // Each key has a cell in every row, so records with many different keys take far more than their text.
  for (let left = rows; left > 0; ) {
    const batch = { cells: 0, maxCells: Math.max(MAX_CELLS, BATCH_CELLS + scanner.end), nulls: new Map() };
    const most = Math.min(left, Math.ceil(BATCH_CELLS / width));
    const builder = builderFor(layout, areMembers ? "" : members[0].key, most, batch);
    let row = 0;
    try {
      for (; row < most && batch.cells < BATCH_CELLS; row++) {
        const record = rows - left + row;
        if (record < indexed) (builder as StructBuilder).readIndexed(scanner, row, index.starts, record * index.width);
        else {
          if (record === indexed && indexed > 0) scanner.position = index.end;
          if (skipGap(scanner) === COMMA) scanner.position++;
          skipGap(scanner);
          builder.read(scanner, row);
        }
      }
    } catch (error) {
      throw await withJsonLine(error, source, start);
    }
    const records = builder.finish(row);
    const vectors = areMembers ? (records as StructVector).fields : [records];
    const byKey = new Map(members.map(({ key }, m) => [key, vectors[m]]));
    yield { length: row, columns: columns.flatMap(({ key }) => byKey.get(key) ?? []) };
    left -= row;
  }
}
