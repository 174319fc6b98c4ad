import { DictionaryUse } from "../../expressions/conjuncts.ts";
import { setOfIntegers, type ValueSet } from "../../expressions/value-sets.ts";
import { outsideArena } from "../../vector/arena.ts";
import { rowsFound } from "../../vector/selection.ts";
import { type Batch, utf8Vector } from "../../vector/vector.ts";
import type { RuntimeFilter } from "../join-filter.ts";

/** A join filter on a text key: a dictionary's entries are looked up once, and its rows are then tested by their codes. */
export const textFilter = (find: (keys: Batch) => Int32Array): RuntimeFilter => ({
  testOf(position) {
    const use = new DictionaryUse();
    let known: { readonly id: string; readonly codes: ValueSet } | undefined;
    return {
      position,
      isOptional: true,
      setFor(column) {
        if (column.kind !== "dictionary") return undefined;
        const { id, length } = column.dictionary;
        if (known?.id === id) return known.codes;
        // A look-up costs several times what a comparison does.
        if (!use.repays(column, 8 * length)) return undefined;
        const entries = { length, columns: [utf8Vector(column.dictionary, null, length)] };
        known = { id, codes: outsideArena(() => setOfIntegers(rowsFound(find(entries)))) };
        return known.codes;
      },
    };
  },
});
