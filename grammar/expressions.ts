import { EmbeddedActionsParser, type IToken, type TokenType } from "chevrotain";
import { unsupported } from "../core/errors.ts";
import type { Name, Term, TypeSyntax } from "./syntax.ts";
import { Comparison, Identifier, K, Label, Operator, T, unquote, VOCABULARY } from "./tokens.ts";

const PRECEDENCE: Record<string, number> = {
  "||": 1,
  "+": 2,
  "-": 2,
  "*": 3,
  "/": 3,
  "//": 3,
  "%": 3,
  "**": 4,
  "^": 4,
};
const SYNONYMS: Record<string, string> = { "<>": "!=", "==": "=", "^": "**" };

const apply = (name: string, args: readonly Term[], { startOffset: at }: IToken): Term => ({
  kind: "operator",
  name: SYNONYMS[name] ?? name,
  args,
  at,
});
export const nameOf = (token: IToken): Name => ({ text: unquote(token.image), at: token.startOffset });

/** Builds the tree for operands that have binary operators between them. */
function byPrecedence(operands: readonly Term[], operators: readonly IToken[]): Term {
  let next = 0;
  const climb = (least: number): Term => {
    let left = operands[next];
    while (next < operators.length && PRECEDENCE[operators[next].image] >= least) {
      const operator = operators[next++];
      left = apply(operator.image, [left, climb(PRECEDENCE[operator.image] + 1)], operator);
    }
    return left;
  };
  return climb(0);
}

/** The rules for expressions, loosest first. Within a rule, the numbers tell repeated uses of a method apart. */
export class ExpressionRules extends EmbeddedActionsParser {
  /** The parameters met so far. */
  parameters: { name: string; at: number }[] = [];

  constructor() {
    super(VOCABULARY, { maxLookahead: 2, skipValidations: true });
  }

  /** Whether the words come next, consuming them if so. */
  protected accept(index: number, ...words: TokenType[]): boolean {
    return this.option(index, () => words.map((word) => this.consume(100 + index, word))) !== undefined;
  }

  /** One or more, between commas. */
  protected list<Item>(index: number, item: (index: number) => Item): Item[] {
    const items = [item(50 + index)];
    this.many(50 + index, () => {
      this.consume(50 + index, T.Comma);
      items.push(item(70 + index));
    });
    return items;
  }

  protected parenthesized<Inner>(index: number, inner: () => Inner): Inner {
    this.consume(30 + index, T.Open);
    const result = inner();
    this.consume(30 + index, T.Close);
    return result;
  }

  private junction(word: TokenType, operand: () => Term): Term {
    const args = [this.subrule(0, operand as never) as Term];
    const first = this.LA(1);
    this.many(0, () => {
      this.consume(0, word);
      args.push(this.subrule(1, operand as never));
    });
    return args.length > 1 ? apply(word.name.toLowerCase(), args, first) : args[0];
  }

  readonly expression = this.RULE("expression", (): Term => this.junction(K.OR, this.conjunction));
  readonly expressions = this.RULE("expressions", (): Term[] => this.list(0, (i) => this.subrule(i, this.expression)));
  private readonly conjunction = this.RULE("conjunction", (): Term => this.junction(K.AND, this.negation));

  private readonly negation = this.RULE("negation", (): Term => {
    const nots: IToken[] = [];
    this.many(0, () => nots.push(this.consume(0, K.NOT)));
    let term = this.subrule(0, this.comparison);
    this.many(1, () => {
      const is = this.consume(0, K.IS);
      const negated = this.accept(0, K.NOT);
      const tested = this.or(0, [
        { ALT: () => apply("is null", [term], this.consume(0, K.NULL)) },
        { ALT: () => apply("is true", [term], this.consume(0, K.TRUE)) },
        { ALT: () => apply("is false", [term], this.consume(0, K.FALSE)) },
        {
          ALT: () => {
            this.consume(0, K.DISTINCT);
            this.consume(0, K.FROM);
            return apply("not", [apply("is not distinct from", [term, this.subrule(1, this.comparison)], is)], is);
          },
        },
      ]);
      term = !negated
        ? tested
        : tested.name === "is null"
          ? apply("is not null", [term], is)
          : apply("not", [tested], is);
    });
    return nots.reduceRight((inner, not) => apply("not", [inner], not), term);
  });

  private readonly comparison = this.RULE("comparison", (): Term => {
    const left = this.subrule(0, this.membership);
    const compared = this.option(0, () => {
      const operator = this.consume(0, Comparison);
      return apply(operator.image, [left, this.subrule(1, this.membership)], operator);
    });
    return compared ?? left;
  });

  private readonly membership = this.RULE("membership", (): Term => {
    const left = this.subrule(0, this.arithmetic);
    const tested = this.option(0, () => {
      const first = this.LA(1);
      const negated = this.accept(1, K.NOT);
      const term: Term = this.or(0, [
        {
          ALT: () => {
            this.consume(0, K.IN);
            const list = this.parenthesized(0, () => this.subrule(0, this.expressions));
            return this.ACTION(() => apply("in", [left, ...list], first));
          },
        },
        {
          ALT: () => {
            this.consume(0, K.BETWEEN);
            const low = this.subrule(1, this.arithmetic);
            this.consume(0, K.AND);
            return apply("between", [left, low, this.subrule(2, this.arithmetic)], first);
          },
        },
        {
          ALT: () => {
            this.consume(0, K.LIKE);
            const args = [left, this.subrule(3, this.arithmetic)];
            this.option(2, () => {
              this.consume(0, K.ESCAPE);
              args.push(this.subrule(4, this.arithmetic));
            });
            return apply("like", args, first);
          },
        },
      ]);
      return negated ? apply("not", [term], first) : term;
    });
    return tested ?? left;
  });

  private readonly arithmetic = this.RULE("arithmetic", (): Term => {
    const operands = [this.subrule(0, this.signed)];
    const operators: IToken[] = [];
    this.many(0, () => {
      operators.push(this.consume(0, Operator));
      operands.push(this.subrule(1, this.signed));
    });
    return this.ACTION(() => byPrecedence(operands, operators));
  });

  private readonly signed = this.RULE("signed", (): Term => {
    const signs: IToken[] = [];
    this.many(0, () => signs.push(this.consume(0, T.Sign)));
    let term = this.subrule(0, this.primary);
    this.many(1, () => {
      const at = this.consume(0, T.Colons).startOffset;
      term = { kind: "cast", args: [term], type: this.subrule(0, this.type), isTry: false, at };
    });
    // A minus belongs to a number, so that the least integer of a type can be written.
    const withSign = (inner: Term, sign: IToken): Term =>
      inner.kind === "number" && sign.image === "-"
        ? { kind: "number", text: `-${inner.text}`.replace("--", ""), at: sign.startOffset }
        : apply(sign.image, [inner], sign);
    return signs.reduceRight(withSign, term);
  });

  private readonly primary = this.RULE("primary", (): Term => {
    const at = this.LA(1).startOffset;
    const word = (type: TokenType) => ({
      ALT: (): Term => ({ kind: "keyword", text: this.consume(0, type).image.toUpperCase(), at }),
    });
    return this.or(0, [
      { ALT: (): Term => ({ kind: "number", text: this.consume(0, T.Numeral).image, at }) },
      { ALT: (): Term => ({ kind: "string", text: unquote(this.consume(0, T.Text).image), at }) },
      word(K.NULL),
      word(K.TRUE),
      word(K.FALSE),
      {
        ALT: (): Term => {
          const text = this.consume(0, T.Parameter).image.slice(1) || String(this.parameters.length + 1);
          this.parameters.push({ name: text, at });
          return { kind: "parameter", text, at };
        },
      },
      { ALT: () => this.parenthesized(0, () => this.subrule(0, this.expression)) },
      { ALT: () => this.subrule(0, this.caseExpression) },
      { ALT: () => this.subrule(0, this.cast) },
      { ALT: () => this.subrule(0, this.named) },
    ]);
  });

  /** What begins with a name: a column, `t.*`, a call, or a typed literal. */
  private readonly named = this.RULE("named", (): Term => {
    const name = nameOf(this.consume(0, Identifier));
    const { at } = name;
    const parts = [name.text];
    const other: Term | undefined = this.option(0, () =>
      this.or(0, [
        { ALT: () => this.subrule(0, this.call, { ARGS: [name] }) },
        {
          ALT: (): Term => {
            const text = unquote(this.consume(0, T.Text).image);
            return { kind: "cast", args: [{ kind: "string", text, at }], type: { name, sizes: [] }, isTry: false, at };
          },
        },
      ]),
    );
    this.many(0, () => {
      this.consume(0, T.Dot);
      parts.push(nameOf(this.consume(0, Label)).text);
    });
    const isStar = this.accept(1, T.Dot, T.Star);
    this.ACTION(() => {
      if (other && (isStar || parts.length > 1)) throw unsupported("Field access", at);
    });
    return other ?? { kind: isStar ? "star" : "name", parts, at };
  });

  private readonly call = this.RULE("call", (name: Name): Term => {
    this.consume(0, T.Open);
    const distinct = this.accept(0, K.DISTINCT);
    this.accept(1, K.ALL);
    const args = this.or(0, [
      { ALT: () => this.consume(0, T.Star) && [] },
      { ALT: () => this.subrule(0, this.expressions) },
      { ALT: () => [] },
    ]);
    this.consume(0, T.Close);
    const filter = this.option(2, () => {
      this.consume(0, K.FILTER);
      return this.parenthesized(0, () => {
        this.accept(3, K.WHERE);
        return this.subrule(0, this.expression);
      });
    });
    return this.ACTION(() => ({ kind: "call", name: name.text.toLowerCase(), args, distinct, filter, at: name.at }));
  });

  private readonly caseExpression = this.RULE("caseExpression", (): Term => {
    const first = this.consume(0, K.CASE);
    const subject = this.option(0, () => this.subrule(0, this.expression));
    const args: Term[] = [];
    this.atLeastOne(0, () => {
      const when = this.consume(0, K.WHEN);
      const test = this.subrule(1, this.expression);
      this.consume(0, K.THEN);
      args.push(subject ? apply("=", [subject, test], when) : test, this.subrule(2, this.expression));
    });
    const otherwise = this.option(1, () => this.consume(0, K.ELSE) && this.subrule(3, this.expression));
    this.consume(0, K.END);
    return apply("case", [...args, otherwise ?? { kind: "keyword", text: "NULL", at: first.startOffset }], first);
  });

  private readonly cast = this.RULE("cast", (): Term => {
    const first = this.or(0, [{ ALT: () => this.consume(0, K.CAST) }, { ALT: () => this.consume(0, K.TRY_CAST) }]);
    return this.parenthesized(0, () => {
      const args = [this.subrule(0, this.expression)];
      this.consume(0, K.AS);
      return {
        kind: "cast",
        args,
        type: this.subrule(0, this.type),
        isTry: first.tokenType === K.TRY_CAST,
        at: first.startOffset,
      };
    });
  });

  protected readonly type = this.RULE("type", (): TypeSyntax => {
    const name = nameOf(this.consume(0, Identifier));
    this.accept(0, K.PRECISION);
    const sizes = this.option(1, () =>
      this.parenthesized(0, () => this.list(0, (i) => Number(this.consume(i, T.Numeral).image))),
    );
    return { name, sizes: sizes ?? [] };
  });
}
