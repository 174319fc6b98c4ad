import { ExpressionRules } from "./expressions.ts";
import { BINDS, precedenceOf } from "./precedence.ts";
import type { Rule } from "./rules.ts";
import { type From, type Name, type PivotKey, rowTerms, type SelectItem } from "./syntax.ts";
import { K, LabelToken, T } from "./tokens.ts";

/** The rules for PIVOT and UNPIVOT, both as queries and, in the standard's form, after a table. */
export abstract class PivotRules extends ExpressionRules {
  protected abstract readonly joined: Rule<From>;
  protected abstract readonly aliasName: Rule<Name>;

  protected readonly pivotQuery = this.RULE("pivotQuery", (): From => {
    const { at } = this.name(K.PIVOT);
    return {
      kind: "pivot",
      from: this.deeper("nesting", this.joined),
      on: this.after(0, [K.ON], () => this.list(0, () => this.parse(this.pivotKey))) ?? [],
      using: this.after(1, [K.USING], () => this.parse(this.pivotItems)),
      groupBy: this.after(2, [K.GROUP, K.BY], () => this.parse(this.bareNames)),
      at,
    };
  });

  protected readonly pivotClause = this.RULE("pivotClause", (from: From): From => {
    const { at } = this.name(K.PIVOT);
    return this.parenthesized(() => {
      const using = this.parse(this.pivotItems);
      this.expect(K.FOR);
      const on: PivotKey[] = [];
      this.atLeastOne(0, () => on.push(this.parse(this.pivotKey)));
      const groupBy = this.after(0, [K.GROUP, K.BY], () => this.parse(this.bareNames));
      return { kind: "pivot", from, on, using, groupBy, at };
    });
  });

  protected readonly unpivotQuery = this.RULE("unpivotQuery", (): From => {
    const { at } = this.name(K.UNPIVOT);
    const from = this.deeper("nesting", this.joined);
    this.expect(K.ON);
    const on = this.parse(this.pivotItems);
    const into = this.after(0, [K.INTO, K.NAME], () => {
      const name = this.choose(
        0,
        () => this.name(LabelToken),
        () => this.name(T.Text),
      );
      this.choose(
        1,
        () => this.expect(K.VALUE),
        () => this.expect(K.VALUES),
      );
      return { name, values: this.parse(this.bareNames) };
    });
    const byDefault = { name: { text: "name", at }, values: [{ text: "value", at }] };
    return { kind: "unpivot", from, on, ...(into ?? byDefault), includesNulls: false, at };
  });

  protected readonly unpivotClause = this.RULE("unpivotClause", (from: From): From => {
    const { at } = this.name(K.UNPIVOT);
    const includesNulls = this.accept(0, K.INCLUDE, K.NULLS);
    this.accept(1, K.EXCLUDE, K.NULLS);
    return this.parenthesized(() => {
      const values = this.parse(this.bareNames);
      this.expect(K.FOR);
      const name = this.choose(
        0,
        () => this.parenthesized(() => this.name()),
        () => this.name(),
        () => this.name(T.Text),
      );
      this.expect(K.IN);
      const on = this.parenthesized(() => this.parse(this.pivotItems));
      return { kind: "unpivot", from, on, name, values, includesNulls, at };
    });
  });

  /** An IN here lists the columns to make, and is no operator. */
  private readonly pivotKey = this.RULE("pivotKey", (): PivotKey => {
    let term = this.expression(BINDS.other);
    this.option(0, {
      GATE: () => precedenceOf(this.LA(1)) >= BINDS.is && !this.sees([K.IN]),
      DEF: () => {
        term = this.parse(this.continued, term);
      },
    });
    const values = this.after(1, [K.IN], () =>
      this.choose<PivotKey["values"]>(
        0,
        () => this.subquery(),
        () => this.parenthesized(() => this.parse(this.pivotItems)),
      ),
    );
    return { terms: rowTerms(term), values };
  });

  private readonly pivotItems = this.RULE("pivotItems", (): SelectItem[] =>
    this.list(0, () => ({
      term: this.expression(),
      alias: this.option(0, { GATE: () => !this.sees([K.FOR]), DEF: () => this.parse(this.aliasName) })?.text,
    })),
  );

  /** With or without brackets. */
  private readonly bareNames = this.RULE("bareNames", (): Name[] =>
    this.choose(
      0,
      () => this.parse(this.names),
      () =>
        this.list(0, () =>
          this.choose(
            1,
            () => this.name(),
            () => this.name(T.Text),
          ),
        ),
    ),
  );
}
