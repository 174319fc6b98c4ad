import { blame, PairqlError } from "../core/errors.ts";
import type { Literal } from "../core/expr.ts";
import { didYouMean } from "../core/names.ts";
import { isPauseDue, mapWithPauses, type Steps } from "../core/steps.ts";
import { literalFromJs } from "../io/values/from-js.ts";
import type { ParsedStatement } from "../parser/index.ts";
import { UntypedValue } from "../parser/untyped-value.ts";

/** An array for `?` and `$1`, or an object for `$name`. */
export type Parameters = readonly unknown[] | Readonly<Record<string, unknown>>;

/** A value that was read ahead, or the error that it is if the SQL uses it. */
class Read {
  constructor(readonly literal: () => Literal) {}
}

function frozen(value: unknown): unknown {
  if (typeof value !== "object" || value === null || value instanceof UntypedValue) return value;
  if (value instanceof Date) return new Date(value);
  try {
    const literal = literalFromJs(value);
    return new Read(() => literal);
  } catch (error) {
    return new Read(() => {
      throw error;
    });
  }
}

/** The parameters as they are now, since the caller may change them while the statement waits for its turn. */
export function copyParameters(parameters: Parameters): Parameters {
  if (typeof parameters !== "object" || parameters === null)
    throw new PairqlError("TYPE", "Parameters must be an array or an object");
  if (Array.isArray(parameters)) return parameters.map(frozen);
  return Object.fromEntries(Object.entries(parameters).map(([name, value]) => [name, frozen(value)]));
}

function literalOf(value: unknown): Literal {
  if (value instanceof Read) return value.literal();
  return value instanceof UntypedValue ? value.literal : literalFromJs(value);
}

/** Checks a whole script's parameters before any of it runs, and gives their values by name. */
export function* bindParameters(
  statements: readonly ParsedStatement[],
  parameters: Parameters,
): Steps<Map<string, Literal>> {
  const given = new Map<string, unknown>(Array.isArray(parameters) ? [] : Object.entries(parameters));
  if (Array.isArray(parameters)) yield* mapWithPauses(parameters, (value, i) => given.set(String(i + 1), value));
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
      bound.set(name, literalOf(given.get(name)));
    } catch (error) {
      throw blame(error, at);
    }
    if (isPauseDue()) yield;
  }
  if (Array.isArray(parameters) && parameters.length > 0 && !bound.has(String(parameters.length))) {
    throw new PairqlError(
      "BIND",
      `More parameters were given (${parameters.length}) than the SQL uses (${bound.size})`,
    );
  }
  return bound;
}
