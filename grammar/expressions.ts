import { unsupported } from "../core/errors.ts";
import { Chain } from "./long-chains.ts";
import { OperandRules } from "./operands.ts";
import { BINDS, precedenceOf, rightOf } from "./precedence.ts";
import { callOf, nameAsString, operation, type Query, type Term } from "./syntax.ts";
import { K, LabelToken, OperatorToken, Prefix, T } from "./tokens.ts";

const SYNONYMS = new Map([
  ["<>", "!="],
  ["==", "="],
  ["^", "**"],
  ["~", "regexp_full_match"],
  ["~~", "like"],
  ["~~*", "ilike"],
]);

const OPPOSITES = new Map([
  ["=", "!="],
  ["!=", "="],
  ["<", ">="],
  [">=", "<"],
  [">", "<="],
  ["<=", ">"],
]);

const not = (term: Term): Term => operation("not", [term], term.at);

function quantified(symbol: string, isAll: boolean, operand: Term, query: Query, at: number): Term {
  const comparison = SYNONYMS.get(symbol) ?? symbol;
  const opposite = OPPOSITES.get(comparison);
  if (!opposite) throw unsupported(`ANY or ALL after "${symbol}"`, at);
  const any: Term = { kind: "subquery", form: "any", operand, comparison: isAll ? opposite : comparison, query, at };
  return isAll ? not(any) : any;
}

/** `SELECT unnest(list)`. */
const itemsOf = (list: Term, at: number): Query => ({
  kind: "query",
  body: { kind: "select", items: [{ term: callOf("unnest", [list], at) }], at },
  at,
});

/** A minus belongs to a number, so that the least integer of a type can be written. */
function signed(sign: string, term: Term, at: number): Term {
  if (sign !== "-" || term.kind !== "number") return operation(sign, [term], at);
  return { kind: "number", text: `-${term.text}`.replace("--", ""), at };
}

/** The rules for operators, by precedence climbing. */
export abstract class ExpressionRules extends OperandRules {
  protected readonly climb = this.RULE(
    "climb",
    (least: number): Term =>
      this.repeated(
        0,
        () =>
          new Chain(this.or(0, [{ ALT: () => this.parse(this.operand) }, { ALT: () => this.parse(this.prefixed) }])),
        (chain) => chain.extend(this.nextPrecedence(), (left) => this.parse(this.continued, left)),
        () => this.nextPrecedence() >= least,
      ).settle(),
  );

  private readonly prefixed = this.RULE("prefixed", (): Term => {
    const at = this.here;
    return this.choose(
      0,
      this.on([K.NOT], () => operation("not", [this.expression(BINDS.not)], at)),
      () => {
        const { text } = this.name(Prefix);
        return signed(text, this.expression(text === "~" ? BINDS.sum : BINDS.sign), at);
      },
    );
  });

  /** An operator and what follows it, applied to `left`. */
  protected readonly continued = this.RULE(
    "continued",
    (left: Term): Term =>
      this.or(0, [
        { ALT: () => this.parse(this.infix, left) },
        { ALT: () => this.parse(this.junction, left) },
        { ALT: () => this.parse(this.suffix, left) },
        { ALT: () => this.parse(this.is, left) },
        { ALT: () => this.parse(this.membership, left) },
        { ALT: () => this.parse(this.atTimeZone, left) },
      ]),
  );

  /** A whole run of ANDs or ORs is one term, so that a long one is not a deep one. */
  private readonly junction = this.RULE("junction", (left: Term): Term => {
    const first = this.LA(1);
    const operand = () =>
      this.choose(
        0,
        this.on([K.AND], () => this.expression(BINDS.not)),
        this.on([K.OR], () => this.expression(BINDS.and)),
      );
    const args = this.repeated(
      0,
      () => [left, operand()],
      (before) => before.push(operand()),
      () => this.LA(1).tokenType === first.tokenType,
    );
    return operation(first.image.toLowerCase(), args, first.startOffset);
  });

  private readonly infix = this.RULE("infix", (left: Term): Term => {
    const operator = this.consume(0, OperatorToken);
    const { image, startOffset: at } = operator;
    const overQuery = (isAll: boolean) => () => {
      const query = this.choose(
        1,
        () => this.subquery(),
        () =>
          itemsOf(
            this.parenthesized(() => this.expression()),
            at,
          ),
      );
      return this.ACTION(() => quantified(image, isAll, left, query, at));
    };
    return this.choose(
      0,
      () => this.binary(image, [left, this.expression(rightOf(operator))], at),
      this.on([K.ANY], overQuery(false)),
      this.on([K.SOME], overQuery(false)),
      this.on([K.ALL], overQuery(true)),
    );
  });

  private readonly suffix = this.RULE("suffix", (left: Term): Term => {
    const at = this.here;
    return this.choose<Term>(
      0,
      this.on([T.Colons], () => ({ kind: "cast", args: [left], type: this.parse(this.type), isTry: false, at })),
      [[T.Dot, LabelToken, T.Open], () => this.consume(0, T.Dot) && this.parse(this.call, this.name(LabelToken), left)],
      this.on([T.Dot], () => operation("struct_extract", [left, nameAsString(this.name(LabelToken))], at)),
      this.on([T.OpenSquare], () => {
        const number = (text: string): Term => ({ kind: "number", text, at });
        const first = this.option(0, () => this.expression());
        const last = this.after(1, [T.Colon], () => this.option(2, () => this.expression()) ?? number("-1"));
        this.expect(T.CloseSquare);
        if (last) return callOf("list_slice", [left, first ?? number("1"), last], at);
        return operation("list_extract", first ? [left, first] : [left], at);
      }),
    );
  });

  private readonly is = this.RULE("is", (left: Term): Term => {
    const at = this.here;
    const test = (name: string, ...others: Term[]) => operation(name, [left, ...others], at);
    return this.choose(
      0,
      this.on([K.ISNULL], () => test("is null")),
      this.on([K.NOTNULL], () => test("is not null")),
      this.on([K.IS], () => {
        const negated = this.accept(0, K.NOT);
        const nullTest = () => test(negated ? "is not null" : "is null");
        const truthTest = (name: string) => () => (negated ? not(test(name)) : test(name));
        return this.choose(
          1,
          this.on([K.NULL], nullTest),
          this.on([K.UNKNOWN], nullTest),
          this.on([K.TRUE], truthTest("is true")),
          this.on([K.FALSE], truthTest("is false")),
          this.on([K.DISTINCT, K.FROM], () =>
            test(negated ? "is not distinct from" : "is distinct from", this.expression(BINDS.comparison)),
          ),
        );
      }),
    );
  });

  private readonly membership = this.RULE("membership", (left: Term): Term => {
    const at = this.here;
    const negated = this.accept(0, K.NOT);
    const right = () => this.expression(BINDS.arrow);
    const like = (name: string) => () => {
      const pattern = right();
      const escaper = this.after(1, [K.ESCAPE], right);
      return operation(name, escaper ? [left, pattern, escaper] : [left, pattern], at);
    };
    const term = this.choose<Term>(
      0,
      this.on([K.IN], () =>
        this.choose<Term>(
          1,
          () => ({ kind: "subquery", form: "any", operand: left, comparison: "=", query: this.subquery(), at }),
          () => operation("in", [left, ...this.parenthesized(() => this.expressions(0))], at),
          () => callOf("contains", [right(), left], at),
        ),
      ),
      this.on([K.BETWEEN], () => {
        const low = this.expression(BINDS.comparison);
        this.expect(K.AND);
        return operation("between", [left, low, right()], at);
      }),
      this.on([K.LIKE], like("like")),
      this.on([K.ILIKE], like("ilike")),
      this.on([K.SIMILAR, K.TO], () => this.binary("~", [left, right()], at)),
    );
    return negated ? not(term) : term;
  });

  private readonly atTimeZone = this.RULE("atTimeZone", (left: Term): Term => {
    const at = this.here;
    this.expect(K.AT, K.TIME, K.ZONE);
    return callOf("timezone", [this.expression(BINDS.sign), left], at);
  });

  /** AT alone is a name. */
  private nextPrecedence(): number {
    const token = this.LA(1);
    return token.tokenType === K.AT && this.sees([K.AT, K.TIME, K.ZONE]) ? BINDS.zone : precedenceOf(token);
  }

  private binary(symbol: string, args: readonly Term[], at: number): Term {
    if (symbol.startsWith("!~")) return not(this.binary(symbol.slice(1), args, at));
    return operation(SYNONYMS.get(symbol) ?? symbol, args, at);
  }
}
