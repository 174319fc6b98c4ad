import type { Constraints } from "./constraints.ts";
import type { ErrorCode } from "./errors.ts";
import type { Expr } from "./expr.ts";
import type { Exact, Field, Limits } from "./types.ts";

export interface SourceField extends Field {
  /** About how many different values the column holds, where that is cheap to know. */
  readonly distinct?: number;
  /** True only where it is certain that the column holds no value. */
  readonly isAllNull?: boolean;
  /** The error that reading this column raises, as for a type that pairql lacks. */
  readonly unreadable?: { readonly code: ErrorCode; readonly reason: string };
  /** Added to the message when a use of this column fails for its type. */
  readonly typeHint?: string;
}

/** A piece of a source. Plain data: the reader for `format` gets it on whichever thread runs the task. */
export interface Split {
  readonly format: string;
  /** Exact or estimated. */
  readonly rows: number;
}

/** One column of evenly spaced integers, which the runtime makes itself. */
export interface SeriesSplit extends Split {
  readonly format: "series";
  readonly start: Exact;
  readonly step: Exact;
}

export interface ScanRequest {
  /** Positions in the schema. Batches hold these columns, in this order. May be empty. */
  readonly columns: readonly number[];
  /** Conditions, over schema positions, that are applied afterwards. A source may use them to skip splits. */
  readonly filters: readonly Expr[];
  /** How many partitions will share the splits. */
  readonly partitions: number;
}

/** A table or file as it is at one moment. */
export interface TableSource {
  readonly schema: readonly SourceField[];
  /** Exact or estimated. */
  readonly rowCount: number;
  /** What the reader guessed or skipped, for the user to know. */
  readonly warnings?: readonly string[];
  readonly constraints?: Constraints;
  /** Set where its splits are cheap to list, and hold their rows. */
  readonly isInMemory?: boolean;
  /** The same rows with one more column, an INTEGER that tells each from all others, where they can be changed. */
  withRowIds?(): TableSource;
  /** About what share of the rows meet a condition over schema positions, where that is cheap to find out. */
  selectivity?(condition: Expr): number | undefined;
  /** What no value of a column that is held as integers lies outside, where that is certain. */
  boundsOf?(position: number): Limits | undefined;
  /** About how many rows share each combination of these columns' values. It errs towards fewer. */
  rowsPerValue?(positions: readonly number[]): number;
  /** True only where it is certain that the column holds no NULL, and no value twice. */
  isUnique?(position: number): boolean;
  /** Whichever of these it knows for certain, of a column's values. Without a position, the count is that of its rows. */
  exactSummary?(position?: number): { readonly count?: number; readonly min?: Exact; readonly max?: Exact };
  /** The pieces to read, in row order. */
  splits(request: ScanRequest): readonly Split[];
}

/** The value of an option, as in `read_csv('a.csv', types = {'id': 'VARCHAR'})`. */
export type OptionValue = null | boolean | number | string | readonly OptionValue[] | ReadonlyMap<string, OptionValue>;

/** By lower-case name. */
export type Options = ReadonlyMap<string, OptionValue>;

/** Files that SQL reads as one table: a name in FROM, or a call of `read_csv` and its like. */
export interface FileReference {
  /** Paths or globs, as written. */
  readonly paths: readonly string[];
  readonly format?: "csv" | "json" | "parquet" | "xlsx";
  readonly options: Options;
}
