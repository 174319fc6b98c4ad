import { blame, PairqlError } from "../core/errors.ts";
import type { Literal } from "../core/expr.ts";
import { didYouMean } from "../core/names.ts";
import { literalFromJs } from "../io/values/from-js.ts";
import type { ParsedStatement } from "../parser/index.ts";
import { UntypedValue } from "../parser/untyped-value.ts";

/** An array for `?` and `$1`, or an object for `$name`. */
export type Parameters = readonly unknown[] | Readonly<Record<string, unknown>>;

/** Checks a whole script's parameters before any of it runs, and gives their values by name. */
export function bindParameters(statements: readonly ParsedStatement[], parameters: Parameters): Map<string, Literal> {
  if (typeof parameters !== "object" || parameters === null)
    throw new PairqlError("TYPE", "Parameters must be an array or an object");
  const given = new Map(
    Array.isArray(parameters) ? parameters.map((value, i) => [String(i + 1), value]) : Object.entries(parameters),
  );
  const bound = new Map<string, Literal>();
  for (const { name, at } of statements.flatMap((statement) => statement.parameters)) {
    if (given.get(name) === undefined)
      throw new PairqlError(
        "BIND",
        `No value was given for the parameter $${name}${didYouMean(
          name,
          [...given.keys()].filter((key) => key !== name),
        )}`,
        { at },
      );
    try {
      const value = given.get(name);
      bound.set(name, value instanceof UntypedValue ? value.literal : literalFromJs(value));
    } catch (error) {
      throw blame(error, at);
    }
  }
  if (Array.isArray(parameters) && parameters.length > 0 && !bound.has(String(parameters.length))) {
    throw new PairqlError(
      "BIND",
      `More parameters were given (${parameters.length}) than the SQL uses (${bound.size})`,
    );
  }
  return bound;
}
