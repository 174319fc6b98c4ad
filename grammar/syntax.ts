/** The syntax tree. Every `at` is an offset in the SQL text. */
import type { Frame } from "../core/window.ts";

export interface Name {
  readonly text: string;
  readonly at: number;
}

/** `t`, `schema.t` or `database.schema.t`. */
export interface DottedName {
  readonly qualifiers: readonly string[];
  readonly name: string;
  readonly at: number;
}

export interface TypeSyntax {
  readonly name: Name;
  readonly sizes: readonly number[];
  /** Those of a STRUCT. */
  readonly fields?: readonly ColumnDefinition[];
  /** How many pairs of square brackets follow. */
  readonly listDepth: number;
}

export interface ColumnDefinition {
  readonly name: Name;
  readonly type: TypeSyntax;
}

interface Node<Kind extends string> {
  readonly kind: Kind;
  readonly at: number;
}

interface ConstantTerm extends Node<"number" | "string" | "keyword" | "parameter"> {
  readonly text: string;
}

export interface NameTerm extends Node<"name"> {
  readonly parts: readonly string[];
}

/** `*` or `t.*`. */
export interface Star extends Node<"star"> {
  readonly parts: readonly string[];
  readonly exclude: readonly NameTerm[];
  readonly replace: readonly { readonly term: Term; readonly name: Name }[];
  readonly rename: readonly { readonly term: NameTerm; readonly name: Name }[];
}

interface CastTerm extends Node<"cast"> {
  readonly args: readonly Term[];
  readonly type: TypeSyntax;
  readonly isTry: boolean;
}

/** Operators, CASE and the like, under names that SQL cannot spell as a function. */
export interface OperatorTerm extends Node<"operator"> {
  readonly name: string;
  readonly args: readonly Term[];
}

export interface CallTerm extends Node<"call"> {
  readonly name: string;
  readonly args: readonly Term[];
  /** Written after its first argument, as in `name.lower()`. */
  readonly isChained?: boolean;
  readonly distinct?: boolean;
  readonly orderBy?: readonly OrderItem[];
  readonly ignoreNulls?: boolean;
  readonly filter?: Term;
  readonly over?: WindowSyntax;
}

/** `x IN (query)` is `x = ANY (query)`, and ALL is the negation of an ANY. */
export type SubqueryTerm = Node<"subquery"> & { readonly query: Query } & (
    | { readonly form: "scalar" | "exists" }
    | { readonly form: "any"; readonly operand: Term; readonly comparison: string }
  );

export type Term = ConstantTerm | NameTerm | Star | CastTerm | OperatorTerm | CallTerm | SubqueryTerm;

export interface OrderItem {
  readonly term: Term;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface BoundSyntax {
  readonly direction: "preceding" | "currentRow" | "following";
  /** Absent for UNBOUNDED. */
  readonly distance?: Term;
  readonly at: number;
}

export interface FrameSyntax extends Pick<Frame, "unit" | "exclude"> {
  readonly start: BoundSyntax;
  readonly end: BoundSyntax;
}

export interface WindowSyntax {
  /** The named window that this one adds to. */
  readonly base?: Name;
  readonly partitionBy?: readonly Term[];
  readonly orderBy?: readonly OrderItem[];
  readonly frame?: FrameSyntax;
}

export interface Alias {
  readonly name: Name;
  readonly columns: readonly Name[];
}

/** A table, view, WITH query or file; with `args`, a table function. */
export interface TableName extends DottedName {
  /** The schema of the view that names it, which is searched before the main one. */
  readonly home?: string;
  /** Set if it is written as a string, and so may be a folder's name. */
  readonly isText?: boolean;
  readonly args?: readonly Argument[];
}

export interface Argument {
  readonly name?: Name;
  readonly term: Term;
}

export type JoinType = "inner" | "left" | "right" | "full" | "semi" | "anti";

export interface JoinSyntax extends Node<"join"> {
  readonly type: JoinType;
  readonly isAsof?: boolean;
  readonly left: From;
  readonly right: From;
  readonly on?: Term;
  readonly using?: readonly Name[] | "natural";
}

/** What a PIVOT's columns stand for: the listed values of its terms, or a query's, or else all that occur. */
export interface PivotKey {
  readonly terms: readonly Term[];
  readonly values?: readonly SelectItem[] | Query;
}

export interface PivotSyntax extends Node<"pivot"> {
  readonly from: From;
  readonly on: readonly PivotKey[];
  readonly using?: readonly SelectItem[];
  readonly groupBy?: readonly Name[];
}

export interface UnpivotSyntax extends Node<"unpivot"> {
  readonly from: From;
  readonly on: readonly SelectItem[];
  readonly name: Name;
  readonly values: readonly Name[];
  readonly includesNulls: boolean;
}

export interface SampleSyntax {
  readonly size: Term;
  readonly isPercentage: boolean;
  readonly method?: Name;
  readonly seed?: Term;
}

export type From =
  | PivotSyntax
  | UnpivotSyntax
  | { readonly kind: "sample"; readonly from: From; readonly sample: SampleSyntax }
  | { readonly kind: "table"; readonly table: TableName; readonly alias?: Alias }
  | { readonly kind: "subquery"; readonly query: Query; readonly alias?: Alias }
  | { readonly kind: "group"; readonly from: From; readonly alias: Alias }
  | JoinSyntax;

export interface SelectItem {
  readonly term: Term;
  readonly alias?: string;
}

/** One item of GROUP BY. A bracketed list of keys is an operator term named "row". */
export type Grouping = Term | (Node<"rollup" | "cube" | "sets"> & { readonly items: readonly Grouping[] });

export interface Select extends Node<"select"> {
  /** The terms of DISTINCT ON, or true for a plain DISTINCT. */
  readonly distinct?: boolean | readonly Term[];
  readonly items: readonly SelectItem[];
  readonly from?: From;
  readonly where?: Term;
  readonly groupBy?: readonly Grouping[] | "all";
  readonly having?: Term;
  readonly windows?: readonly { readonly name: Name; readonly window: WindowSyntax }[];
  readonly qualify?: Term;
  readonly sample?: SampleSyntax;
  /** Unset where it holds no `COLUMNS(…)`, so that the binder need not search for one. */
  readonly mayHoldColumns?: boolean;
}

export interface ValuesSyntax extends Node<"values"> {
  readonly rows: readonly (readonly Term[])[];
}

/** A run of operands with the same operator between them, applied from the left. */
export interface SetOperation extends Node<"setOperation"> {
  readonly operator: "union" | "intersect" | "except";
  readonly all: boolean;
  readonly byName: boolean;
  readonly operands: readonly QueryBody[];
}

export type QueryBody =
  Select | ValuesSyntax | SetOperation | Query | (Node<"describe" | "summarize"> & { readonly query: Query });

export interface CommonTable extends Alias {
  readonly query: Query;
  readonly isRecursive: boolean;
}

export interface Query extends Node<"query"> {
  readonly with?: readonly CommonTable[];
  readonly body: QueryBody;
  /** ORDER BY ALL is one item whose term is a star. */
  readonly orderBy?: readonly OrderItem[];
  readonly limit?: Term;
  readonly offset?: Term;
  readonly mayHoldColumns?: boolean;
}

export type OnConflict = "error" | "replace" | "ignore";

export interface SetClause {
  readonly column: Name;
  readonly term: Term;
}

/** ON CONFLICT, or the OR REPLACE and OR IGNORE that stand for it. */
export type ConflictClause = { readonly columns?: readonly Name[]; readonly at: number } & (
  | { readonly action: "nothing" | "replace" }
  | { readonly action: "update"; readonly set: readonly SetClause[]; readonly where?: Term }
);

export type RowWrite = {
  readonly with?: readonly CommonTable[];
  readonly name: DottedName;
  readonly alias?: Name;
  readonly returning?: readonly SelectItem[];
} & (
  | {
      readonly kind: "insert";
      readonly columns: readonly Name[];
      readonly byName: boolean;
      /** Absent for DEFAULT VALUES. */
      readonly query?: Query;
      readonly onConflict?: ConflictClause;
    }
  | { readonly kind: "update"; readonly set: readonly SetClause[]; readonly from?: From; readonly where?: Term }
  | { readonly kind: "delete"; readonly from?: From; readonly where?: Term }
);

export type ConstraintSyntax = { readonly at: number } & (
  | { readonly kind: "primaryKey" | "unique"; readonly columns: readonly Name[] }
  | { readonly kind: "notNull" | "null"; readonly column: Name }
  /** DROP DEFAULT has no text. */
  | { readonly kind: "default"; readonly column: Name; readonly text?: string }
  | { readonly kind: "check"; readonly text: string }
);

export interface TableElements {
  readonly definition: readonly ColumnDefinition[];
  readonly constraints: readonly ConstraintSyntax[];
}

export type Alteration =
  | ({ readonly kind: "addColumn"; readonly ifNotExists: boolean } & TableElements)
  | { readonly kind: "dropColumn"; readonly column: Name; readonly ifExists: boolean }
  | { readonly kind: "renameColumn"; readonly column: Name; readonly to: Name }
  | { readonly kind: "setType"; readonly column: Name; readonly type: TypeSyntax; readonly using?: Term }
  | { readonly kind: "constrain"; readonly constraint: ConstraintSyntax };

interface AlterTarget {
  readonly what: "table" | "view";
  readonly name: DottedName;
  readonly ifExists: boolean;
}

export type Statement =
  | RowWrite
  | ({ readonly kind: "alter"; readonly alteration: Alteration } & AlterTarget)
  | ({ readonly kind: "rename"; readonly to: Name } & AlterTarget)
  | { readonly kind: "begin" | "commit" | "rollback" }
  | { readonly kind: "query"; readonly query: Query }
  /** RESET has no zone. */
  | { readonly kind: "setTimeZone"; readonly zone?: Term }
  | { readonly kind: "explain"; readonly query: Query; readonly analyze: boolean }
  | { readonly kind: "showTables"; readonly schema?: DottedName }
  | {
      readonly kind: "createTable";
      readonly name: DottedName;
      readonly onConflict: OnConflict;
      readonly definition: Query | readonly ColumnDefinition[];
      readonly constraints?: readonly ConstraintSyntax[];
      /** New names for the columns of a query. */
      readonly columns: readonly Name[];
    }
  | {
      readonly kind: "createView";
      readonly name: DottedName;
      readonly onConflict: OnConflict;
      readonly columns: readonly Name[];
      readonly query: Query;
      /** The query's text. */
      readonly sql: string;
    }
  | { readonly kind: "export" | "import"; readonly path: Term; readonly options: readonly Argument[] }
  | { readonly kind: "drop"; readonly what: "table" | "view"; readonly name: DottedName; readonly ifExists: boolean }
  | { readonly kind: "createSchema"; readonly name: DottedName; readonly onConflict: OnConflict }
  | { readonly kind: "dropSchema"; readonly name: DottedName; readonly ifExists: boolean; readonly cascades: boolean }
  | { readonly kind: "copy"; readonly query: Query; readonly path: Term; readonly options: readonly Argument[] };

export const asWritten = ({ qualifiers, name }: DottedName): string => [...qualifiers, name].join(".");

/** The DEFAULT that stands for a value in VALUES or SET. */
export const isDefault = (term: Term): boolean => term.kind === "keyword" && term.text === "DEFAULT";

export const star = (at: number, parts: readonly string[] = []): Star => ({
  kind: "star",
  parts,
  exclude: [],
  replace: [],
  rename: [],
  at,
});

export const operation = (name: string, args: readonly Term[], at: number): OperatorTerm => ({
  kind: "operator",
  name,
  args,
  at,
});

export const callOf = (name: string, args: readonly Term[], at: number): CallTerm => ({ kind: "call", name, args, at });
export const nameAsString = ({ text, at }: Name): Term => ({ kind: "string", text, at });

/** The terms of a row such as `(a, b)`, or else the term itself. */
export const rowTerms = (term: Term): readonly Term[] =>
  term.kind === "operator" && term.name === "row" ? term.args : [term];

/** `SELECT * FROM from`. */
export const everythingIn = (from: From, at: number): Query => ({
  kind: "query",
  body: { kind: "select", items: [{ term: star(at) }], from, at },
  at,
});
