/** A run of records at a time and on any thread, reads the columns that a scan asked for. */

import type { YieldPoint } from "../../../core/steps.ts";
import { structOf } from "../../../core/types.ts";
import { BATCH_CELLS } from "../../../runtime/vector/batch-bytes.ts";
import type { Batch, StructVector } from "../../../runtime/vector/vector.ts";
import { readInto } from "../../source/byte-source.ts";
import { COMMA } from "../../text/characters.ts";
import type { DateFormats } from "../../text/dates.ts";
import { needsChecking, report, type UncheckedPart } from "../../text/guess.ts";
import type { FileSplit } from "../format.ts";
import { builderFor, type StructBuilder, widthOf } from "./builders.ts";
import { JsonPass, type JsonWindow, type Run, skipGap, withJsonLine } from "./inference.ts";
import type { Member } from "./layout.ts";
import type { JsonPart } from "./parallel-inference.ts";
import { BY_COMMAS, BY_SPACE, RecordIndex } from "./record-index.ts";
import { JsonScanner, PADDING } from "./scanner.ts";
import { JsonShape } from "./shape.ts";

export interface JsonSplit extends FileSplit, Run {
  readonly format: "json";
  /** Whether the columns are members of each record, and not the record itself. */
  readonly areMembers: boolean;
  readonly columns: readonly Member[];
  /** Set where the run and the types are a guess, which the scan has to check. */
  readonly unchecked?: UncheckedPart & { readonly formats: DateFormats; readonly windowBytes: number };
}

/** What the lists of one record may come to, unless its text is as long. */
const MAX_CELLS = 2 ** 24;

export async function* readRun(split: JsonSplit, yieldPoint?: YieldPoint): AsyncGenerator<Batch> {
  const { source, start, length, rows, areMembers, columns, unchecked } = split;
  if (columns.length === 0 && !unchecked) return yield { length: rows, columns: [] };
  const members = [...new Map(columns.map((column) => [column.key, column])).values()];
  const index = new RecordIndex(areMembers ? members.map(({ key }) => key) : []);
  if (unchecked) {
    const shape = new JsonShape(unchecked.formats);
    const pass = new JsonPass("lines", shape, needsChecking(unchecked), index);
    const text = { source: { ...source, size: start + length }, start, warnings: [] };
    for await (const window of pass.windows(text, unchecked.windowBytes, yieldPoint))
      yield* batchesOf(split, members, window, index);
    const part: JsonPart = { shape: shape.summary, runs: [pass.runs], isBlank: false, startsWithArrayRecord: false };
    return report(unchecked, part);
  }
  try {
    const bytes = index.reserve(length + PADDING);
    await readInto(source, start, bytes.subarray(0, length));
    const scanner = new JsonScanner(bytes, length);
    if (areMembers) {
      index.acceptAll();
      index.pass(scanner, BY_COMMAS | BY_SPACE);
    }
    yield* batchesOf(split, members, { scanner, rows, origin: start }, index);
  } finally {
    index.close();
  }
}

async function* batchesOf(
  { source, areMembers, columns }: JsonSplit,
  members: readonly Member[],
  { scanner, rows, origin }: JsonWindow,
  index: RecordIndex,
): AsyncGenerator<Batch> {
  if (columns.length === 0) return yield { length: rows, columns: [] };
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
      throw await withJsonLine(error, source, origin);
    }
    const records = builder.finish(row);
    const vectors = areMembers ? (records as StructVector).fields : [records];
    const byKey = new Map(members.map(({ key }, m) => [key, vectors[m]]));
    yield { length: row, columns: columns.flatMap(({ key }) => byKey.get(key) ?? []) };
    left -= row;
  }
}
