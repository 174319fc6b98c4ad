/** What a table declares about its rows. Columns are positions in its schema, and expressions are SQL text. */

/** A PRIMARY KEY or a UNIQUE constraint. */
export interface UniqueKey {
  readonly columns: readonly number[];
  readonly isPrimary: boolean;
}

export interface CheckConstraint {
  readonly text: string;
  /** Those that it reads. */
  readonly columns: readonly number[];
}

export interface Constraints {
  /** Those of the primary key too. */
  readonly notNull: readonly number[];
  readonly defaults: ReadonlyMap<number, string>;
  readonly keys: readonly UniqueKey[];
  readonly checks: readonly CheckConstraint[];
}

export const NO_CONSTRAINTS: Constraints = { notNull: [], defaults: new Map(), keys: [], checks: [] };

export const keyKind = ({ isPrimary }: UniqueKey): string => (isPrimary ? "PRIMARY KEY" : "UNIQUE");
