/** What the planner asks of a table's rows. Each answer is worked out on first need, and kept: a table never changes. */
import { PairqlError } from "../../core/errors.ts";
import { argsOf, columnsIn, type Expr, fingerprint } from "../../core/expr.ts";
import { isHeldAsText } from "../../core/types.ts";
import { compileFilter } from "../expressions/compile.ts";
import { SCALAR_FUNCTIONS } from "../functions/scalar/registry.ts";
import { compareEntries } from "../vector/dictionary.ts";
import { asInt64s, narrowed } from "../vector/exact.ts";
import { absorb, hashEntries, mix } from "../vector/hash.ts";
import { unpack } from "../vector/packed.ts";
import { asDictionary } from "../vector/text.ts";
import { isNullAt, nullCount } from "../vector/validity.ts";
import { type DictionaryVector, isText, totalRows, type Vector } from "../vector/vector.ts";
import { boundsAround, type Segment } from "./segment.ts";
import { readStored, type StoredColumn } from "./stored-column.ts";

const SAMPLE_ROWS = 1024;
/** A sample with fewer matches says little, so a cheap condition is tried again, on more rows. */
const ENOUGH_MATCHES = 32;
const LARGE_SAMPLE_ROWS = 8 * SAMPLE_ROWS;
/** To read so many rows in turn costs about as much as to pick the large sample. */
const MAX_TESTED_ROWS = 2 ** 17;
const SAMPLE_RUNS = 4;
/** Proving a larger column unique would hold the thread. */
const MAX_UNIQUE_INTEGERS = 2 ** 21;
const MAX_UNIQUE_TEXT_BYTES = 2 ** 22;
const MAX_KEY_RANGE = 2 ** 26;
const MAX_ANSWERS = 256;
const MAX_QUESTION_LENGTH = 2000;

export class TableStatistics {
  private readonly rowCount: number;
  private readonly answers = new Map<string, unknown>();

  constructor(
    private readonly segments: readonly Segment[],
    private readonly columnOf: (segment: Segment, position: number) => StoredColumn,
  ) {
    this.rowCount = totalRows(segments);
  }

  selectivity(condition: Expr): number | undefined {
    const isCheap = isCheapCondition(condition);
    if (!isCheap && this.rowCount < 16 * SAMPLE_ROWS) return undefined;
    return this.remembered(fingerprint(condition), () => {
      try {
        const select = compileFilter(condition);
        const tryOn = (rows: number) => this.matches(condition, select, rows);
        const first = tryOn(isCheap && this.rowCount <= LARGE_SAMPLE_ROWS ? Infinity : SAMPLE_ROWS);
        const isSettled = !isCheap || first.passed >= ENOUGH_MATCHES || first.drawn === this.rowCount;
        const { passed, drawn } = isSettled
          ? first
          : tryOn(this.rowCount <= MAX_TESTED_ROWS ? Infinity : LARGE_SAMPLE_ROWS);
        return Math.max(passed, 0.5) / Math.max(drawn, 1);
      } catch (error) {
        // Whether the condition fails is for the query to find out: it may never reach that row.
        if (error instanceof PairqlError) return undefined;
        throw error;
      }
    });
  }

  /** It looks at a few runs of rows, since the lines of an order or the clicks of a visit lie together. */
  rowsPerValue(positions: readonly number[]): number {
    return this.remembered(`repeats ${positions.toSorted()}`, () => {
      let [rows, values] = [0, 0];
      for (let run = 0; run < SAMPLE_RUNS; run++) {
        const segment = this.segments[Math.floor((run * this.segments.length) / SAMPLE_RUNS)];
        if (!segment) break;
        const start = Math.floor((run * segment.length) / SAMPLE_RUNS);
        const hashes = new Int32Array(Math.min(SAMPLE_ROWS / SAMPLE_RUNS, segment.length - start));
        for (const c of positions)
          if (!absorbValues(hashes, readStored(this.columnOf(segment, c), start, start + hashes.length))) return 1;
        rows += hashes.length;
        values += new Set(hashes).size;
      }
      return values > 0 ? rows / values : 1;
    });
  }

  isUnique(position: number): boolean {
    return this.remembered(`unique ${position}`, () => {
      if (this.rowCount > MAX_UNIQUE_INTEGERS || this.rowsPerValue([position]) > 1) return false;
      const parts = this.segments.map((segment) =>
        narrowed(readStored(this.columnOf(segment, position), 0, segment.length)),
      );
      if (parts.some((part) => nullCount(part) > 0)) return false;
      if (parts.every(isText)) return areDifferentTexts(parts.map(asDictionary));
      if (!parts.every((part) => part.kind === "int32")) return false;
      const { min, max } = boundsAround(parts);
      if (max - min >= MAX_KEY_RANGE) return false;
      const seen = new Int32Array(((max - min) >> 5) + 1);
      return parts.every((part) => areAllNew(part.values, min, seen));
    });
  }

  private matches(condition: Expr, select: ReturnType<typeof compileFilter>, sampleRows: number) {
    const used = columnsIn([condition]).map((column) => column.id);
    let [drawn, passed] = [0, 0];
    for (const segment of this.segments) {
      const length = Math.min(segment.length, Math.round((sampleRows * segment.length) / this.rowCount));
      if (!(length > 0)) continue;
      const rows = length < segment.length ? scatteredRows(length, segment.length) : undefined;
      const columns: Vector[] = [];
      for (const c of used) {
        const column = this.columnOf(segment, c);
        columns[c] = rows ? unpack(column, rows) : readStored(column, 0, length);
      }
      drawn += length;
      passed += select({ length, columns }).length;
    }
    return { passed, drawn };
  }

  private remembered<Answer>(question: string, compute: () => Answer): Answer {
    if (this.answers.has(question)) return this.answers.get(question) as Answer;
    const answer = compute();
    if (this.answers.size >= MAX_ANSWERS) this.answers.clear();
    if (question.length <= MAX_QUESTION_LENGTH) this.answers.set(question, answer);
    return answer;
  }
}

function isCheapCondition(expr: Expr): boolean {
  if (expr.kind === "call" && !SCALAR_FUNCTIONS.get(expr.name)?.cheap) return false;
  const isCast = expr.kind === "cast" || expr.kind === "tryCast";
  if (isCast && [expr, ...expr.args].some(({ type }) => isHeldAsText(type))) return false;
  return argsOf(expr).every(isCheapCondition);
}

function scatteredRows(count: number, length: number): Int32Array {
  const rows = new Int32Array(count);
  for (let i = 0; i < count; i++) rows[i] = (mix(i + 1) >>> 1) % length;
  return rows;
}

/** Folds each row's value into its hash. False for a layout that is seldom grouped by. */
function absorbValues(hashes: Int32Array, vector: Vector): boolean {
  let words: Int32Array;
  if (vector.kind === "int32") words = vector.values;
  else if (vector.kind === "int53" || vector.kind === "int64") words = asInt64s(vector);
  else if (vector.kind === "dictionary") words = vector.codes;
  else if (vector.kind === "utf8") words = hashEntries(vector.strings, asDictionary(vector).codes);
  else return false;
  const width = words.length / hashes.length;
  for (let row = 0; row < hashes.length; row++)
    if (!isNullAt(vector.valid, row))
      for (let w = row * width; w < (row + 1) * width; w++) hashes[row] = absorb(hashes[row] + 1, words[w]);
  return true;
}

function areAllNew(values: Int32Array, min: number, seen: Int32Array): boolean {
  for (let i = 0; i < values.length; i++) {
    const at = values[i] - min;
    if (seen[at >> 5] & (1 << at)) return false;
    seen[at >> 5] |= 1 << at;
  }
  return true;
}

function areDifferentTexts(parts: readonly DictionaryVector[]): boolean {
  if (parts.reduce((bytes, { dictionary }) => bytes + dictionary.bytes.length, 0) > MAX_UNIQUE_TEXT_BYTES) return false;
  const mask = 2 ** Math.ceil(Math.log2(2 * totalRows(parts) + 1)) - 1;
  // A slot holds a string's hash, its part counted from 1, and its code there.
  const slots = new Int32Array(3 * (mask + 1));
  return parts.every(({ dictionary, codes }, p) => {
    const hashes = hashEntries(dictionary, codes);
    for (let row = 0; row < codes.length; row++) {
      let at = 3 * (hashes[row] & mask);
      for (; slots[at + 1] !== 0; at = (at + 3) % slots.length)
        if (
          slots[at] === hashes[row] &&
          compareEntries(dictionary, codes[row], parts[slots[at + 1] - 1].dictionary, slots[at + 2]) === 0
        )
          return false;
      slots[at] = hashes[row];
      slots[at + 1] = p + 1;
      slots[at + 2] = codes[row];
    }
    return true;
  });
}
