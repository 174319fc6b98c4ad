import { inSteps, runToEnd, STEP_ROWS, type Steps } from "../../../../core/steps.ts";
import { scaled } from "../../../../platform/stress.ts";
import { dictionaryRanks } from "../../../sort/sort.ts";
import { compareEntries, DictionaryBuilder } from "../../../vector/dictionary.ts";
import { grow, growAhead } from "../../../vector/grow.ts";
import { viewOf } from "../../../vector/hash.ts";
import { asDictionary } from "../../../vector/text.ts";
import { validWhere } from "../../../vector/validity.ts";
import { type Dictionary, type TextVector, utf8Vector, type Vector } from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";
import type { Sign } from "./number-extreme.ts";

const NONE = -1;
/** Replaced strings that may accumulate, beyond one per group, before a compaction. */
const SLACK = scaled(1024);

/** As `compareEntries`, four bytes at a time, since the strings that come close to winning tend to begin alike. */
function compareWithin(view: DataView, offsets: Int32Array, a: number, b: number): number {
  const startA = offsets[a];
  const startB = offsets[b];
  const lengthA = offsets[a + 1] - startA;
  const lengthB = offsets[b + 1] - startB;
  const shared = Math.min(lengthA, lengthB);
  let at = 0;
  for (; at + 4 <= shared; at += 4) {
    const wordA = view.getUint32(startA + at);
    const wordB = view.getUint32(startB + at);
    if (wordA !== wordB) return wordA < wordB ? -1 : 1;
  }
  while (at < shared && view.getUint8(startA + at) === view.getUint8(startB + at)) at++;
  return at < shared ? view.getUint8(startA + at) - view.getUint8(startB + at) : lengthA - lengthB;
}

/** min and max of text. A batch's codes compete first, so that at most one string per group is copied. */
export class TextExtreme implements Accumulator {
  private strings = new DictionaryBuilder();
  /** Each group's entry in `strings`. */
  private best: Int32Array = new Int32Array(0);
  /** Each group's best code in the batch at hand. */
  private leaders: Int32Array = new Int32Array(0);
  private current: { readonly id: string; rows: number; ranks?: Int32Array } | undefined;

  constructor(private readonly sign: Sign) {}

  *expect(groupCount: number): Steps<void> {
    this.best = yield* growAhead(this.best, groupCount, NONE);
    this.leaders = yield* growAhead(this.leaders, groupCount, NONE);
  }

  reserve(groupCount: number): void {
    this.best = grow(this.best, groupCount, NONE);
    this.leaders = grow(this.leaders, groupCount, NONE);
  }

  add(groups: Int32Array, values: Vector): void {
    const { codes, dictionary } = asDictionary(values as TextVector);
    const { leaders, sign } = this;
    const ranks = this.ranksOf(dictionary, codes.length);
    const { offsets } = dictionary;
    const view = viewOf(dictionary.bytes);
    const touched = new Int32Array(Math.min(groups.length, leaders.length));
    let count = 0;
    for (let i = 0; i < groups.length; i++) {
      const code = codes[i];
      const leader = leaders[groups[i]];
      if (leader === NONE) touched[count++] = groups[i];
      else {
        const order = ranks ? ranks[code] - ranks[leader] : compareWithin(view, offsets, code, leader);
        if (Math.imul(sign, order) <= 0) continue;
      }
      leaders[groups[i]] = code;
    }
    this.keepLeaders(touched.subarray(0, count), dictionary);
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, state);
  }

  state(start: number, end: number): Vector {
    const kept = this.strings.finish();
    const best = this.best.subarray(start, end);
    const builder = new DictionaryBuilder(best.length);
    const valid = new Uint8Array(best.length);
    for (let group = 0; group < best.length; group++) {
      if (best[group] === NONE) builder.endEntry();
      else {
        builder.addEntry(kept, best[group]);
        valid[group] = 1;
      }
    }
    return utf8Vector(builder.finish(), validWhere(valid), best.length);
  }

  /** Ranks a dictionary once it has served enough rows to repay the sort. */
  private ranksOf(dictionary: Dictionary, rows: number): Int32Array | undefined {
    if (this.current?.id !== dictionary.id) this.current = { id: dictionary.id, rows: 0 };
    this.current.rows += rows;
    if (this.current.rows >= 4 * dictionary.length) this.current.ranks ??= runToEnd(dictionaryRanks(dictionary));
    return this.current.ranks;
  }

  private keepLeaders(groups: Int32Array, dictionary: Dictionary): void {
    const { best, leaders, strings, sign } = this;
    const kept = strings.finish();
    for (let i = 0; i < groups.length; i++) {
      const group = groups[i];
      if (best[group] === NONE || Math.imul(sign, compareEntries(dictionary, leaders[group], kept, best[group])) > 0)
        best[group] = strings.addEntry(dictionary, leaders[group]);
      leaders[group] = NONE;
    }
  }

  *compact(): Steps<void> {
    const { best } = this;
    // A batch adds at most one string for each group.
    if (this.strings.length <= 2 * best.length + SLACK)
      return yield* this.strings.expect(Math.min(STEP_ROWS, best.length));
    const kept = this.strings.finish();
    this.strings = new DictionaryBuilder(best.length, kept.bytes.length >> 1);
    yield* inSteps(0, best.length, (from, to) => {
      for (let group = from; group < to; group++)
        if (best[group] !== NONE) best[group] = this.strings.addEntry(kept, best[group]);
    });
  }
}
