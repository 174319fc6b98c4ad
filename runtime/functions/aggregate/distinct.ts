import { runToEnd, type Steps } from "../../../core/steps.ts";
import { gather } from "../../vector/gather.ts";
import { type ListVector, listVector } from "../../vector/vector.ts";
import { collectingFold, itemsByList } from "./collect.ts";
import { type Fold, runFold } from "./fold.ts";
import { firstOccurrences } from "./repeats.ts";

/** `rows` has each item's first occurrence, and is used up. */
function keepFirsts({ offsets, items, length, valid }: ListVector, rows: Int32Array): ListVector {
  const kept = new Int32Array(length + 1);
  let count = 0;
  for (let list = 0; list < length; list++) {
    for (let row = offsets[list], end = offsets[list + 1]; row < end; row++) {
      const first = rows[row];
      rows[count] = row;
      count += +(first === row);
    }
    kept[list + 1] = count;
  }
  return listVector(kept, valid, count === items.length ? items : gather(items, rows.subarray(0, count)));
}

/** The aggregate over each group's different values in first-seen order. It runs when no more repeats can arrive. */
export function distinctFold(fold: Fold): Fold {
  function* prune(lists: ListVector): Steps<ListVector> {
    return keepFirsts(lists, yield* firstOccurrences(lists.offsets, lists.items, fold.input.type));
  }
  const finish = (lists: ListVector) => runFold(fold, itemsByList(runToEnd(prune(lists))), lists.length);
  return { ...collectingFold(fold.input, finish, prune), preparation: { kind: "distinct", inner: fold } };
}
