/** The frames of some rows of a partition on disk, as numbers of its rows. */

import type { Steps } from "../../../../core/steps.ts";
import { INTEGER } from "../../../../core/types.ts";
import type { Frame } from "../../../../core/window.ts";
import { excludesPeers, type Frames, framesBetween } from "../../../functions/window/frames.ts";
import { rowsLike, type Side, WindowPartitions } from "../../../functions/window/partitions.ts";
import { comparator } from "../../../sort/compare.ts";
import { bitAt } from "../../../vector/bitmap.ts";
import { gather, sliceBatch } from "../../../vector/gather.ts";
import { comparable } from "../../../vector/intervals.ts";
import { rowRange } from "../../../vector/selection.ts";
import { isNullAt } from "../../../vector/validity.ts";
import type { Batch, Int32Vector } from "../../../vector/vector.ts";
import { integerArgument } from "../arguments.ts";
import { directionOf, negativeOffset, type Offset, rangeKeysOf } from "../bounds.ts";
import type { WindowSpec } from "../evaluate.ts";
import { entriesAt, Pieces } from "./pieces.ts";
import type { Workspace } from "./workspace.ts";

const shiftOf = (side: Side): number => (side === "end" ? 1 : 0);

export class FrameFinder {
  /** An entry for the first row of each group of peers, with its first key. */
  private groups: Promise<Pieces> | undefined;

  constructor(
    private readonly frame: Frame,
    private readonly spec: WindowSpec,
    private readonly space: Workspace,
  ) {}

  /** `first` is the number of the batch's first row. */
  async framesOf(batch: Batch, first: number): Promise<Frames> {
    const { frame, space } = this;
    const rows = rowRange(first, first + batch.length);
    const groups = frame.unit !== "rows" || excludesPeers(frame) ? await this.groupsOf(rows) : rows;
    const bound = async (side: Side): Promise<Int32Array> => {
      if (frame[side].kind === "unbounded") return rows.map(() => shiftOf(side) * space.partition.rows);
      if (frame.unit === "rows") return this.moved(rows, batch, side);
      return this.startsOf(await this.moved(groups, batch, side));
    };
    const whole = { starts: await bound("start"), ends: await bound("end") };
    const peers = excludesPeers(frame)
      ? { starts: await this.startsOf(groups), ends: await this.startsOf(groups.map((group) => group + 1)) }
      : undefined;
    return space.run(framesBetween(whole, frame, peers, first));
  }

  /** From the number of each row, or of its group, to that of the row or group at this side of its frame. */
  private async moved(own: Int32Array, batch: Batch, side: Side): Promise<Int32Array> {
    const { frame, space } = this;
    const bound = frame[side];
    const current = own.map((number) => number + shiftOf(side));
    if (!("value" in bound)) return current;
    if (frame.unit === "range") return this.byKeys(current, batch, bound, side);
    const distances = (await space.run(integerArgument(bound.value, batch))).values;
    if (frame.unit === "groups" && distances.some((distance) => distance < 0)) throw negativeOffset("GROUPS", bound);
    const direction = directionOf(bound);
    return current.map((number, i) => Math.max(0, Math.min(number + direction * distances[i], space.partition.rows)));
  }

  private async byKeys(current: Int32Array, batch: Batch, offset: Offset, side: Side): Promise<Int32Array> {
    const { partitionKeyCount, orders } = this.spec;
    const { type } = offset.value;
    const keys = comparable(batch.columns[partitionKeyCount], type);
    const limits = await this.space.run(rangeKeysOf(offset, batch));
    const found = await (await this.peerGroups()).search(batch.length, ({ columns }) => {
      const compare = comparator(comparable(columns[1], type), limits, orders[0]);
      return side === "start" ? (group, row) => compare(group, row) >= 0 : (group, row) => compare(group, row) > 0;
    });
    const compare = comparator(keys, limits, orders[0]);
    return current.map((group, row) => {
      if (isNullAt(keys.valid, row) || isNullAt(limits.valid, row)) return group;
      if (directionOf(offset) * compare(row, row) > 0) throw negativeOffset("RANGE", offset);
      return found[row];
    });
  }

  private async groupsOf(rows: Int32Array): Promise<Int32Array> {
    const begun = await (await this.peerGroups()).before(rows.map((row) => row + 1));
    return begun.map((count) => count - 1);
  }

  /** A group past the last starts at the partition's end. */
  private async startsOf(groups: Int32Array): Promise<Int32Array> {
    const { values, valid } = (await (await this.peerGroups()).pick(0, INTEGER, groups)) as Int32Vector;
    return valid ? values.map((row, i) => (bitAt(valid, i) ? row : this.space.partition.rows)) : values;
  }

  private peerGroups(): Promise<Pieces> {
    const { partitionKeyCount, orders } = this.spec;
    let lastRow: Batch | undefined;
    function* groupStarts(batch: Batch, first: number): Steps<Batch> {
      const { peers, orderKeys } = yield* WindowPartitions.of(batch, partitionKeyCount, orders, true);
      const goesOn = lastRow !== undefined && rowsLike(lastRow, batch, partitionKeyCount + orders.length) > 0;
      const starts = peers.subarray(Number(goesOn), -1);
      lastRow = sliceBatch(batch, batch.length - 1, batch.length);
      return entriesAt(starts, first, ...orderKeys.slice(0, 1).map((key) => gather(key, starts)));
    }
    this.groups ??= Pieces.of(this.space.mapRows(groupStarts), this.space);
    return this.groups;
  }
}
