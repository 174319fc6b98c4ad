import { nameOf } from "./expressions.ts";
import { QueryRules } from "./queries.ts";
import type { Name, OnConflict, Statement } from "./syntax.ts";
import { Identifier, K } from "./tokens.ts";

/** The whole grammar: the rules for statements, on top of those for queries and expressions. */
export class Grammar extends QueryRules {
  readonly statement = this.RULE(
    "statement",
    (): Statement =>
      this.or(0, [
        { ALT: () => ({ kind: "query", query: this.subrule(0, this.query) }) },
        { ALT: () => this.consume(0, K.EXPLAIN) && { kind: "explain", query: this.subrule(1, this.query) } },
        { ALT: () => this.subrule(0, this.create) },
        { ALT: () => this.subrule(0, this.insert) },
        { ALT: () => this.subrule(0, this.drop) },
      ]),
  );

  private readonly create = this.RULE("create", (): Statement => {
    this.consume(0, K.CREATE);
    const replaces = this.accept(0, K.OR, K.REPLACE);
    this.accept(1, K.TEMP);
    this.accept(2, K.TEMPORARY);
    const what = this.tableOrView();
    const onConflict: OnConflict = this.accept(3, K.IF, K.NOT, K.EXISTS) ? "ignore" : replaces ? "replace" : "error";
    const name = this.identifier(0);
    const query = (i: number) => this.consume(i, K.AS) && this.subrule(i, this.query);
    return this.or(1, [
      {
        GATE: () => what === "view",
        ALT: () => ({
          kind: "createView",
          name,
          onConflict,
          columns: this.option(4, () => this.subrule(0, this.names)) ?? [],
          query: query(0),
        }),
      },
      { ALT: () => ({ kind: "createTable", name, onConflict, columns: [], query: query(1) }) },
      {
        ALT: () => ({
          kind: "createTable",
          name,
          onConflict,
          columns: this.parenthesized(0, () =>
            this.list(0, (i) => ({ name: this.identifier(i), type: this.subrule(i, this.type) })),
          ),
        }),
      },
    ]);
  });

  private readonly insert = this.RULE("insert", (): Statement => {
    this.consume(0, K.INSERT);
    this.consume(0, K.INTO);
    return {
      kind: "insert",
      name: this.identifier(0),
      columns: this.option(0, () => this.subrule(0, this.names)) ?? [],
      query: this.subrule(0, this.query),
    };
  });

  private readonly drop = this.RULE("drop", (): Statement => {
    this.consume(0, K.DROP);
    return {
      kind: "drop",
      what: this.tableOrView(),
      ifExists: this.accept(0, K.IF, K.EXISTS),
      name: this.identifier(0),
    };
  });

  constructor() {
    super();
    this.performSelfAnalysis();
  }

  private identifier(index: number): Name {
    return nameOf(this.consume(index, Identifier));
  }

  private tableOrView(): "table" | "view" {
    return this.or(0, [
      { ALT: () => this.consume(0, K.TABLE) && "table" },
      { ALT: () => this.consume(0, K.VIEW) && "view" },
    ]);
  }
}
