/** Values from a command line, which has no way to tell the text 5 from the number. */
import { bareLiteral, type Expr, type Literal } from "../core/expr.ts";
import type { FunctionDeclaration } from "../core/functions.ts";
import { isNumeric, VARCHAR } from "../core/types.ts";
import { numberLiteral } from "./literals.ts";

/** Leading zeros mark an identifier. */
const PLAIN_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?$/;

interface NumberAsText extends Literal {
  readonly number: Literal;
}

/** A parameter's value that is text, unless it spells a number and stands where one is wanted. */
export class UntypedValue {
  readonly literal: Literal | NumberAsText;

  constructor(text: string) {
    const bare = bareLiteral(text, VARCHAR);
    this.literal = PLAIN_NUMBER.test(text) ? { ...bare, number: numberLiteral(text) } : bare;
  }
}

const spellsNumber = (expr: Expr): expr is NumberAsText => "number" in expr;
const asNumber = (expr: Expr): Expr => (spellsNumber(expr) ? expr.number : expr);

/** For values that must share a type. As text, 1.5 would be rounded to the type of an INTEGER beside it. */
export function readingAmong(exprs: readonly Expr[]): (expr: Expr) => Expr {
  return exprs.some(({ type }) => isNumeric(type)) ? asNumber : (expr) => expr;
}

/** The arguments, with numbers where the function wants numbers or takes no text. */
export function withWantedNumbers(declaration: FunctionDeclaration, args: readonly Expr[]): readonly Expr[] {
  if (!args.some(spellsNumber)) return args;
  const wanted = declaration.signature(args)?.parameters;
  const numbers = args.map((arg, i) => (!wanted || isNumeric(wanted[i]) ? asNumber(arg) : arg));
  return declaration.signature(numbers) ? numbers : args;
}
