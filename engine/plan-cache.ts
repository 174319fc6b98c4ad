/**
 * The stages of a context's latest queries, so that one which is run again is not optimized again. It is bound again,
 * and found by its plan. So whatever the binder reads, such as parameters, views and the clock, counts by itself.
 */
import type { TableSource } from "../core/source.ts";
import type { Plan, ScanNode } from "../logical/plan.ts";
import type { Stage } from "../physical/stages.ts";
import { MemoryTable } from "../runtime/storage/memory-table.ts";
import { isCallers } from "../runtime/storage/stored-arrays.ts";
import { arraysOf } from "../runtime/storage/stored-column.ts";

const MAX_PLANS = 16;
/** A plan that is larger or deeper is not kept. */
const [MAX_VALUES, MAX_DEPTH] = [50_000, 300];

type Fields = Readonly<Record<string, unknown>>;

const isPlainData = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && (Array.isArray(value) || value.constructor === Object);

/** Compares two plans field by field. Columns are numbered as they are bound, so their ids may differ by one amount. */
class PlanComparison {
  readonly scans: ScanNode[] = [];
  private idOffset: number | undefined;
  private values = 0;

  constructor(private readonly areSameSource = (a: TableSource, b: TableSource) => a === b) {}

  areSame(a: unknown, b: unknown, depth = 0): boolean {
    if (++this.values > MAX_VALUES || depth > MAX_DEPTH) return false;
    if (!isPlainData(a) || !isPlainData(b)) return Object.is(a, b);
    if (Array.isArray(a) || Array.isArray(b)) {
      const areAsLong = Array.isArray(a) && Array.isArray(b) && a.length === b.length;
      return areAsLong && a.every((item, i) => this.areSame(item, b[i], depth + 1));
    }
    const keys = Object.keys(a);
    if (keys.length !== Object.keys(b).length) return false;
    if (a.kind === "scan") this.scans.push(a as unknown as ScanNode);
    for (const key of keys) {
      if (key === "id" && a.kind === "column") {
        const offset = (a.id as number) - (b.id as number);
        this.idOffset ??= offset;
        if (offset !== this.idOffset) return false;
      } else if (key === "source" && a.kind === "scan") {
        if (!this.areSameSource(a.source as TableSource, b.source as TableSource)) return false;
      } else if (!(key in b) || !((key === "type" && a.type === b.type) || this.areSame(a[key], b[key], depth + 1)))
        return false;
    }
    return true;
  }
}

/** Where two plans differ only in their tables: for each of the first's, the one that the second has in its place. */
export function pairSources(first: Plan, second: Plan): Map<TableSource, TableSource> | undefined {
  const pairs = new Map<TableSource, TableSource>();
  const comparison = new PlanComparison((a, b) => (pairs.get(a) ?? pairs.set(a, b).get(a)) === b);
  return comparison.areSame(first, second) ? pairs : undefined;
}

/** A file may change, and a caller may transfer the buffers that a table reads in place. */
const neverChanges = ({ source }: ScanNode): boolean =>
  source instanceof MemoryTable &&
  source.segments.every(({ isShared, columns }) => isShared || !columns.flatMap(arraysOf).some(isCallers));

interface Entry {
  readonly plan: Plan;
  /** What else the planner went by. */
  readonly context: readonly object[];
  readonly stage: Stage;
}

export class PlanCache {
  /** The latest first. */
  private entries: Entry[] = [];

  find(plan: Plan, context: readonly object[]): Stage | undefined {
    const found = this.entries.find(
      (entry) =>
        entry.context.every((part, i) => part === context[i]) && new PlanComparison().areSame(entry.plan, plan),
    );
    if (found) this.entries = [found, ...this.entries.filter((entry) => entry !== found)];
    return found?.stage;
  }

  /** A table that was dropped or changed meanwhile is not `isCurrent`, and must not be kept alive. */
  add(entry: Entry, isCurrent: (table: object) => boolean): void {
    const comparison = new PlanComparison();
    if (!comparison.areSame(entry.plan, entry.plan)) return;
    if (comparison.scans.every((scan) => neverChanges(scan) && isCurrent(scan.source)))
      this.entries = [entry, ...this.entries.slice(0, MAX_PLANS - 1)];
  }

  clear(): void {
    this.entries = [];
  }
}
