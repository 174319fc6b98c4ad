/** The second pass, a run of records at a time and on any thread: reads the columns that a scan asked for. */
import { structOf } from "../../core/types.ts";
import type { Batch, StructVector } from "../../runtime/vector/vector.ts";
import { readInto } from "../files/byte-source.ts";
import type { FileSplit } from "../files/reader.ts";
import { builderFor } from "./builders.ts";
import type { Member } from "./layout.ts";
import { COMMA, PADDING, Scanner } from "./scanner.ts";
import { locate, type Run, skipGap } from "./survey.ts";

export interface JsonSplit extends FileSplit, Run {
  readonly format: "json";
  /** Whether the columns are members of each record, and not the record itself. */
  readonly areMembers: boolean;
  readonly columns: readonly Member[];
}

export async function* readRun(split: FileSplit): AsyncGenerator<Batch> {
  const { source, start, length, rows, areMembers, columns } = split as JsonSplit;
  if (columns.length === 0) return yield { length: rows, columns: [] };
  const bytes = new Uint8Array(length + PADDING);
  await readInto(source, start, bytes.subarray(0, length));
  const members = [...new Map(columns.map((column) => [column.key, column])).values()];
  const builder = areMembers
    ? builderFor({ type: structOf([]), members }, "", rows)
    : builderFor(members[0], members[0].key, rows);
  try {
    const scanner = new Scanner(bytes, length);
    for (let row = 0; row < rows; row++) {
      if (skipGap(scanner) === COMMA) scanner.position++;
      skipGap(scanner);
      builder.read(scanner, row);
    }
  } catch (error) {
    throw await locate(error, source, start);
  }
  const records = builder.finish(rows);
  const vectors = areMembers ? (records as StructVector).fields : [records];
  const byKey = new Map(members.map(({ key }, m) => [key, vectors[m]]));
  yield { length: rows, columns: columns.flatMap(({ key }) => byKey.get(key) ?? []) };
}
