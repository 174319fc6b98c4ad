/** Statements that change a table's rows or its columns, once they are bound. */
import type { Constraints, UniqueKey } from "../../core/constraints.ts";
import type { QualifiedName } from "../../core/qualified-name.ts";
import type { TableSource } from "../../core/source.ts";
import type { Field } from "../../core/types.ts";
import type { Plan } from "../../logical/plan.ts";
import type { BoundCheck } from "./target.ts";

/** A plan over rows that are known only while the statement runs. */
export type PlanOver = (rows: TableSource) => Plan;

export interface Upsert {
  /** Those whose conflicts it settles. */
  readonly keys: readonly UniqueKey[];
  /** From the table's row, the excluded row and a number, to the new row and that number. Unset for DO NOTHING. */
  readonly update?: PlanOver;
}

interface Target {
  readonly name: QualifiedName;
  readonly checks: readonly BoundCheck[];
  readonly returning?: PlanOver;
}

export type BoundWrite = Target &
  (
    | { readonly kind: "insert"; readonly plan: Plan; readonly upsert?: Upsert }
    /** The plan gives the new rows of an UPDATE, and last the ids of the old ones. After a join, an id may repeat. */
    | { readonly kind: "update" | "delete"; readonly plan: Plan; readonly mayRepeat: boolean }
    | { readonly kind: "truncate" }
  );

export interface BoundAlteration {
  readonly kind: "alter";
  readonly name: QualifiedName;
  /** Unset where IF EXISTS or IF NOT EXISTS leaves nothing to do. */
  readonly altered?: {
    readonly schema: readonly Field[];
    readonly constraints: Constraints;
    readonly checks: readonly BoundCheck[];
    /** A plan for rows that must be computed or checked. Otherwise, the old position of each column. */
    readonly rows: Plan | readonly number[];
  };
}
