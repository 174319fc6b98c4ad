/** The syntax tree. Every `at` is an offset in the SQL text. */
export interface Name {
  readonly text: string;
  readonly at: number;
}
export interface TypeSyntax {
  readonly name: Name;
  readonly sizes: readonly number[];
}

/** Operators, CASE and the like are calls too, under names that SQL cannot spell as a function. */
export type Term = { readonly at: number } & (
  | { readonly kind: "number" | "string" | "keyword" | "parameter"; readonly text: string }
  | { readonly kind: "name"; readonly parts: readonly string[] }
  | { readonly kind: "star"; readonly parts: readonly string[] }
  | { readonly kind: "cast"; readonly args: readonly Term[]; readonly type: TypeSyntax; readonly isTry: boolean }
  | { readonly kind: "operator"; readonly name: string; readonly args: readonly Term[] }
  | {
      readonly kind: "call";
      readonly name: string;
      readonly args: readonly Term[];
      readonly distinct: boolean;
      readonly filter?: Term;
    }
);

export interface Alias {
  readonly name: Name;
  readonly columns: readonly Name[];
}
export interface TableName {
  readonly name: string;
  readonly reader?: "csv" | "json" | "parquet";
  readonly at: number;
}
export type JoinType = "inner" | "left" | "right" | "full";
export interface JoinSyntax {
  readonly kind: "join";
  readonly type: JoinType;
  readonly left: From;
  readonly right: From;
  readonly on?: Term;
  readonly using?: readonly Name[];
}
export type From =
  | { readonly kind: "table"; readonly table: TableName; readonly alias?: Alias }
  | { readonly kind: "subquery"; readonly query: Query; readonly alias?: Alias }
  | JoinSyntax;

export interface SelectItem {
  readonly term: Term;
  readonly alias?: string;
}
export interface Select {
  readonly kind: "select";
  readonly distinct: boolean;
  readonly items: readonly SelectItem[];
  readonly from?: From;
  readonly where?: Term;
  readonly groupBy?: readonly Term[] | "all";
  readonly having?: Term;
}
export interface OrderItem {
  readonly term: Term;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}
export interface ValuesSyntax {
  readonly kind: "values";
  readonly rows: readonly (readonly Term[])[];
}
export interface Query {
  readonly body: Select | ValuesSyntax;
  readonly orderBy: readonly OrderItem[];
  readonly limit?: Term;
  readonly offset?: Term;
}

export type OnConflict = "error" | "replace" | "ignore";
export type Statement =
  | { readonly kind: "query" | "explain"; readonly query: Query }
  | {
      readonly kind: "createTable";
      readonly name: Name;
      readonly onConflict: OnConflict;
      readonly columns: readonly { readonly name: Name; readonly type: TypeSyntax }[];
      readonly query?: Query;
    }
  | {
      readonly kind: "createView";
      readonly name: Name;
      readonly onConflict: OnConflict;
      readonly columns: readonly Name[];
      readonly query: Query;
    }
  | { readonly kind: "insert"; readonly name: Name; readonly columns: readonly Name[]; readonly query: Query }
  | { readonly kind: "drop"; readonly what: "table" | "view"; readonly name: Name; readonly ifExists: boolean };
