/** A top-N's cutoff as a runtime filter on its first key, so that a scan drops what sorts after it. */
import type { KeyOrder } from "../../../physical/operator.ts";
import type { ColumnTest } from "../../expressions/column-tests.ts";
import { DictionaryUse } from "../../expressions/conjuncts.ts";
import { setOfIntegers, type ValueSet } from "../../expressions/value-sets.ts";
import { entriesUpTo } from "../../sort/cutoff.ts";
import { outsideArena } from "../../vector/arena.ts";
import { exactAt } from "../../vector/exact.ts";
import type { StoredColumn } from "../../vector/packed.ts";
import { rowRange } from "../../vector/selection.ts";
import { isNullAt } from "../../vector/validity.ts";
import { type DictionaryVector, type ExactVector, isText, type TextVector, type Vector } from "../../vector/vector.ts";
import type { RuntimeFilter } from "../join-filter.ts";

/** The entries of a dictionary that do not sort after a key. A later key leaves only some of those. */
interface Entries {
  readonly id: string;
  readonly key: Vector;
  readonly codes: Int32Array;
  readonly set: ValueSet;
}

export class CutoffFilter implements RuntimeFilter {
  /** The first key of the last row that is wanted so far. */
  key: Vector | undefined;
  private readonly use = new DictionaryUse();
  private entries: Entries | undefined;

  constructor(private readonly order: KeyOrder) {}

  testOf(position: number): ColumnTest {
    return { position, isOptional: true, setFor: (column) => this.setFor(column) };
  }

  private setFor(column: StoredColumn): ValueSet | undefined {
    const { key, order } = this;
    if (!key || isNullAt(key.valid, 0) || (order.nullsFirst && column.valid)) return undefined;
    if (column.kind === "dictionary" && isText(key)) return this.codesFor(column, key);
    if (!("min" in column)) return undefined;
    const bound = exactAt(key as ExactVector, 0);
    return order.descending ? { min: bound, max: Infinity } : { min: -Infinity, max: bound };
  }

  private codesFor(column: DictionaryVector, key: TextVector): ValueSet | undefined {
    const { dictionary } = column;
    const earlier = this.entries?.id === dictionary.id ? this.entries : undefined;
    if (earlier?.key === key || !this.use.repays(column, earlier?.codes.length)) return earlier?.set;
    const candidates = earlier?.codes ?? rowRange(0, dictionary.length);
    const codes = outsideArena(() => entriesUpTo(dictionary, candidates, key, this.order));
    this.entries = { id: dictionary.id, key, codes, set: setOfIntegers(codes) };
    return this.entries.set;
  }
}
