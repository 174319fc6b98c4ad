import type { TopGroups } from "../../../physical/operator.ts";
import { rowsBefore } from "../../sort/cutoff.ts";
import { sortRows } from "../../sort/sort.ts";
import { concat } from "../../vector/concat.ts";
import { gather, slice } from "../../vector/gather.ts";
import { rowRange, rowsFlagged } from "../../vector/selection.ts";
import { compact } from "../../vector/sharing.ts";
import type { Vector } from "../../vector/vector.ts";

/** Follows the best values of the aggregate that a top-N orders by, to tell which further groups can still win. */
export class GroupCutoff {
  /** In their order. */
  private best: Vector | undefined;

  constructor(readonly top: TopGroups) {}

  /** Takes the values of some groups, in parts, and gives those of the groups that the ones before do not rule out. */
  admit(parts: readonly Vector[]): Int32Array {
    const { order, count, keepsTies } = this.top;
    const { best } = this;
    const values = concat(parts);
    const cutoff = best?.length === count ? [slice(best, count - 1, count)] : undefined;
    const leading = cutoff ? rowsBefore([values], cutoff, [order]) : rowRange(0, values.length);
    if (leading.length > 0) {
      const all = concat([...(best ? [best] : []), gather(values, leading)]);
      this.best = compact(gather(all, sortRows([all], [order], count)));
    }
    if (!cutoff || !keepsTies) return leading;
    const reversed = { descending: !order.descending, nullsFirst: !order.nullsFirst };
    const isBehind = new Uint8Array(values.length);
    for (const group of rowsBefore([values], cutoff, [reversed])) isBehind[group] = 1;
    return rowsFlagged(isBehind, 0);
  }
}
