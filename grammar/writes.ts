import { EOF } from "chevrotain";
import { PairqlError } from "../core/errors.ts";
import { QueryRules } from "./queries.ts";
import type { ConflictClause, Name, RowWrite, SetClause, Statement } from "./syntax.ts";
import { Identifier, K, LabelToken, OperatorToken, T } from "./tokens.ts";

type Insert = Extract<RowWrite, { kind: "insert" }>;

/** The rules for INSERT, UPDATE, DELETE and TRUNCATE. */
export abstract class WriteRules extends QueryRules {
  protected readonly write = this.RULE("write", (): Statement => {
    const commonTables = this.option(0, () => this.parse(this.commonTables));
    const write = this.choose<RowWrite>(
      0,
      () => this.parse(this.insert),
      () => this.parse(this.update),
      () => this.parse(this.delete),
    );
    const returning = this.after(1, [K.RETURNING], () => this.list(0, () => this.parse(this.selectItem)));
    return { ...write, with: commonTables, returning };
  });

  /** A WITH may begin a query or a write, which shows after the bracket that ends its last query. */
  protected seesWrite(): boolean {
    if (!this.sees([K.WITH])) return true;
    for (let i = 2, depth = 0; this.progress.isWrite === undefined; i++) {
      const [type, next] = [this.LA(i).tokenType, this.LA(i + 1).tokenType];
      if (type === T.Open || type === T.OpenQuery) depth++;
      if (type === EOF || (type === T.Close && --depth === 0 && next !== T.Comma && next !== K.AS))
        this.progress.isWrite = [K.INSERT, K.UPDATE, K.DELETE].includes(next);
    }
    return this.progress.isWrite;
  }

  private readonly insert = this.RULE("insert", (): RowWrite => {
    const { at } = this.name(K.INSERT);
    const shorthand = this.after(0, [K.OR], () =>
      this.choose<ConflictClause>(
        0,
        this.on([K.REPLACE], () => ({ action: "replace", at })),
        this.on([K.IGNORE], () => ({ action: "nothing", at })),
      ),
    );
    this.expect(K.INTO);
    const name = this.parse(this.dottedName);
    const alias = this.after(1, [K.AS], () => this.name(LabelToken));
    const byName = this.accept(2, K.BY, K.NAME);
    this.accept(3, K.BY, K.POSITION);
    const columns = this.option(4, { GATE: () => !this.sees([T.OpenQuery]), DEF: () => this.parse(this.names) });
    const query = this.choose<Insert["query"]>(
      1,
      this.on([K.DEFAULT, K.VALUES], () => undefined),
      () => this.parse(this.query),
    );
    const clause = this.option(5, { GATE: () => !shorthand, DEF: () => this.parse(this.onConflict) });
    return { kind: "insert", name, alias, byName, columns: columns ?? [], query, onConflict: shorthand ?? clause };
  });

  private readonly onConflict = this.RULE("onConflict", (): ConflictClause => {
    const at = this.here;
    this.expect(K.ON, K.CONFLICT);
    const columns = this.option(0, () => this.parse(this.names));
    this.expect(K.DO);
    return this.choose<ConflictClause>(
      0,
      this.on([K.NOTHING], () => ({ action: "nothing", columns, at })),
      this.on([K.UPDATE], () => ({ action: "update", columns, set: this.assignments(), where: this.where(1), at })),
    );
  });

  private readonly update = this.RULE("update", (): RowWrite => {
    this.expect(K.UPDATE);
    return {
      kind: "update",
      name: this.parse(this.dottedName),
      alias: this.option(0, { GATE: () => !this.sees([K.SET]), DEF: () => this.parse(this.aliasName) }),
      set: this.assignments(),
      from: this.after(1, [K.FROM], () => this.parse(this.from)),
      where: this.where(2),
    };
  });

  private readonly delete = this.RULE(
    "delete",
    (): RowWrite =>
      this.choose<RowWrite>(
        0,
        this.on([K.DELETE, K.FROM], () => ({
          kind: "delete",
          name: this.parse(this.dottedName),
          alias: this.option(0, () => this.parse(this.aliasName)),
          from: this.after(1, [K.USING], () => this.parse(this.from)),
          where: this.where(2),
        })),
        this.on([K.TRUNCATE], () => {
          this.accept(3, K.TABLE);
          return { kind: "delete", name: this.parse(this.dottedName) };
        }),
      ),
  );

  private where(index: number) {
    return this.after(index, [K.WHERE], () => this.expression());
  }

  private assignments(): SetClause[] {
    this.expect(K.SET);
    return this.list(0, () => this.parse(this.assignment)).flat();
  }

  /** `a = 1`, or `(a, b) = (1, 2)`. */
  private readonly assignment = this.RULE("assignment", (): SetClause[] => {
    const isRow = !this.sees([Identifier]);
    const columns = this.choose<Name[]>(
      0,
      () => [this.name()],
      () => this.parse(this.names),
    );
    const { text, at } = this.name(OperatorToken);
    const terms = this.or(1, [
      { GATE: () => isRow, ALT: () => this.parenthesized(() => this.list(0, () => this.valueOrDefault())) },
      {
        GATE: () => !isRow && this.sees([K.DEFAULT]),
        ALT: () => [{ kind: "keyword", text: "DEFAULT", at: this.name(K.DEFAULT).at }],
      },
      { GATE: () => !isRow, ALT: () => [this.expression()] },
    ]);
    return this.ACTION(() => {
      if (text !== "=") throw new PairqlError("PARSE", `Syntax error at "${text}"`, { at });
      if (terms.length !== columns.length)
        throw new PairqlError("BIND", `${terms.length} values are given for ${columns.length} columns`, { at });
      return columns.map((column, c) => ({ column, term: terms[c] }));
    });
  });
}
