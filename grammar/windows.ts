import { Rules } from "./rules.ts";
import { type BoundSyntax, type FrameSyntax, type OrderItem, star, type Term, type WindowSyntax } from "./syntax.ts";
import { K } from "./tokens.ts";

const STARTS_CLAUSE = new Set([K.PARTITION, K.ROWS, K.RANGE, K.GROUPS]);

/** The rules for ORDER BY, and for what follows OVER. */
export abstract class WindowRules extends Rules {
  protected orderBy(index: number): OrderItem[] | undefined {
    return this.after(index, [K.ORDER, K.BY], () => this.list(index, () => this.parse(this.orderItem)));
  }

  private readonly orderItem = this.RULE("orderItem", (): OrderItem => {
    const at = this.here;
    const term = this.choose<Term>(
      0,
      this.on([K.ALL], () => star(at)),
      () => this.expression(),
    );
    const descending = this.option(0, () =>
      this.choose(
        1,
        this.on([K.DESC], () => true),
        this.on([K.ASC], () => false),
      ),
    );
    const nullsFirst = this.after(1, [K.NULLS], () =>
      this.choose(
        2,
        this.on([K.FIRST], () => true),
        this.on([K.LAST], () => false),
      ),
    );
    return { term, descending: descending === true, nullsFirst: nullsFirst === true };
  });

  protected readonly window = this.RULE(
    "window",
    (): WindowSyntax =>
      this.parenthesized(() => ({
        base: this.option(0, { GATE: () => !STARTS_CLAUSE.has(this.LA(1).tokenType), DEF: () => this.name() }),
        partitionBy: this.after(1, [K.PARTITION, K.BY], () => this.expressions(1)),
        orderBy: this.orderBy(2),
        frame: this.option(3, () => this.parse(this.frame)),
      })),
  );

  private readonly frame = this.RULE("frame", (): FrameSyntax => {
    const unit = this.choose<FrameSyntax["unit"]>(
      0,
      this.on([K.ROWS], () => "rows"),
      this.on([K.RANGE], () => "range"),
      this.on([K.GROUPS], () => "groups"),
    );
    const { start, end } = this.choose<Pick<FrameSyntax, "start" | "end">>(
      1,
      this.on([K.BETWEEN], () => {
        const start = this.parse(this.bound);
        this.expect(K.AND);
        return { start, end: this.parse(this.bound) };
      }),
      () => ({ start: this.parse(this.bound), end: { direction: "currentRow", at: this.here } }),
    );
    const exclude = this.after(1, [K.EXCLUDE], () =>
      this.choose<FrameSyntax["exclude"]>(
        2,
        this.on([K.CURRENT, K.ROW], () => "currentRow"),
        this.on([K.GROUP], () => "group"),
        this.on([K.TIES], () => "ties"),
        this.on([K.NO, K.OTHERS], () => "none"),
      ),
    );
    return { unit, start, end, exclude: exclude ?? "none" };
  });

  private readonly bound = this.RULE("bound", (): BoundSyntax => {
    const at = this.here;
    const direction = () =>
      this.choose<BoundSyntax["direction"]>(
        1,
        this.on([K.PRECEDING], () => "preceding"),
        this.on([K.FOLLOWING], () => "following"),
      );
    return this.choose<BoundSyntax>(
      0,
      this.on([K.CURRENT, K.ROW], () => ({ direction: "currentRow", at })),
      this.on([K.UNBOUNDED], () => ({ direction: direction(), at })),
      () => ({ distance: this.expression(), direction: direction(), at }),
    );
  });
}
