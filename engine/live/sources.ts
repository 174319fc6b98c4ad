/** What the scans of a live query read in place of tables. */
import type { Column } from "../../core/expr.ts";
import type { SourceField, Split, TableSource } from "../../core/source.ts";
import type { Plan, ScanNode } from "../../logical/plan.ts";
import { allNodes, mapInputs } from "../../logical/traversal.ts";
import type { LineageSource, RddLabel, RddNode, Source } from "../../physical/rdd.ts";
import { relink, sharedPlans } from "../../planner/shared.ts";
import type { MemoryTable } from "../../runtime/storage/memory-table.ts";
import { memorySplit } from "../../runtime/vector/chunk.ts";
import type { Batch } from "../../runtime/vector/vector.ts";

/** One scan's table, in the version that the scan has reached. It hides the statistics, which later rows may break. */
export class TableCursor implements TableSource {
  constructor(public table: MemoryTable) {}

  get schema(): readonly SourceField[] {
    return this.table.schema;
  }

  get rowCount(): number {
    return this.table.rowCount;
  }

  splits(): never {
    throw new TypeError("A plan must be pinned to its tables before it runs");
  }
}

/** Rows that can be replaced after a plan over them has been compiled, so that its stages serve again. */
export class BatchSource implements LineageSource {
  private batches: readonly Batch[] = [];
  private readers: { readonly positions: readonly number[]; readonly partitions: Split[][] }[] = [];

  constructor(
    readonly schema: readonly SourceField[],
    /** What the planner is to expect. */
    readonly rowCount: number,
  ) {}

  set(batches: readonly Batch[]): this {
    this.batches = batches;
    for (const { positions, partitions } of this.readers) partitions[0] = this.splits({ columns: positions });
    return this;
  }

  splits({ columns: positions }: { columns: readonly number[] }): Split[] {
    return this.batches.map(({ length, columns }) =>
      memorySplit({ length, columns: positions.map((position) => columns[position]) }),
    );
  }

  lineage(label: RddLabel, positions: readonly number[]): RddNode {
    const partitions = [this.splits({ columns: positions })];
    this.readers.push({ positions, partitions });
    return { label, numPartitions: 1, dependencies: [], operator: { kind: "source", partitions } };
  }

  isReadBy({ partitions }: Source): boolean {
    return this.readers.some((reader) => reader.partitions === partitions);
  }
}

export const scanOf = (name: string, source: TableSource, columns: readonly Column[]): ScanNode => ({
  kind: "scan",
  name,
  source,
  columns,
  positions: columns.map((_, c) => c),
});

/** Replaces the topmost nodes for which `replace` gives a plan, in shared plans too. */
export function replaceNodes(root: Plan, replace: (node: Plan) => Plan | undefined): Plan {
  const visit = (node: Plan): Plan => replace(node) ?? mapInputs(node, visit);
  const versions = new Map<Plan, Plan>();
  for (const plan of [...sharedPlans(root).reverse(), root]) versions.set(plan, visit(relink(plan, versions)));
  return versions.get(root) as Plan;
}

export const mapSources = (plan: Plan, change: (source: TableSource) => TableSource): Plan =>
  replaceNodes(plan, (node) => (node.kind === "scan" ? { ...node, source: change(node.source) } : undefined));

/** The plan over the very tables that its cursors are at. */
export const pinned = (plan: Plan): Plan =>
  mapSources(plan, (source) => (source instanceof TableCursor ? source.table : source));

export const scansIn = (plan: Plan): ScanNode[] => [...allNodes(plan)].filter((node) => node.kind === "scan");

export const cursorsIn = (plan: Plan): TableCursor[] =>
  scansIn(plan).flatMap(({ source }) => (source instanceof TableCursor ? source : []));
