import type { IToken } from "chevrotain";
import { K, T } from "./tokens.ts";

/** How tightly operators bind, loosest first, as in PostgreSQL. */
export const BINDS = {
  or: 1,
  and: 2,
  not: 3,
  is: 4,
  comparison: 5,
  membership: 6,
  arrow: 7,
  other: 8,
  sum: 9,
  product: 10,
  power: 11,
  zone: 12,
  sign: 13,
  suffix: 14,
} as const;

const atLevel = <Key>(level: number, ...keys: Key[]) => keys.map((key): [Key, number] => [key, level]);

const SYMBOLS = new Map([
  ...atLevel(BINDS.comparison, "=", "==", "!=", "<>", "<", "<=", ">", ">="),
  ...atLevel(BINDS.arrow, "->", "->>"),
  ...atLevel(BINDS.other, "||", "&", "|", "<<", ">>", "~", "!~", "~~", "!~~", "~~*", "!~~*"),
  ...atLevel(BINDS.sum, "+", "-"),
  ...atLevel(BINDS.product, "*", "/", "//", "%"),
  ...atLevel(BINDS.power, "**", "^"),
]);

const WORDS = new Map([
  ...atLevel(BINDS.or, K.OR),
  ...atLevel(BINDS.and, K.AND),
  ...atLevel(BINDS.is, K.IS, K.ISNULL, K.NOTNULL),
  ...atLevel(BINDS.membership, K.NOT, K.IN, K.BETWEEN, K.LIKE, K.ILIKE, K.SIMILAR),
  ...atLevel(BINDS.suffix, T.Colons, T.OpenSquare, T.Dot),
]);

/** The level of the operator that a token begins after an operand, or -1. */
export const precedenceOf = (token: IToken): number => WORDS.get(token.tokenType) ?? SYMBOLS.get(token.image) ?? -1;

/** The loosest level within an infix operator's right operand. As in DuckDB, `||` joins a path after `->`, but the result of `->>`. */
export const rightOf = (token: IToken): number => (token.image === "->>" ? BINDS.other : precedenceOf(token)) + 1;
