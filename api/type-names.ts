import { PairqlError } from "../core/errors.ts";
import type { SqlType } from "../core/types.ts";
import { parseScript } from "../parser/index.ts";
import { describeValue } from "../runtime/items/keys.ts";
import { bindAtOnce } from "./bind.ts";
import type { Engine } from "./engine.ts";

/** The type that CAST would take the text for. Nothing is run. `what` names the option, for the error. */
export function typeNamed(engine: Engine, text: unknown, what: string): SqlType {
  const fault = (cause?: unknown) =>
    new PairqlError(
      "TYPE",
      `${what} must be a SQL type such as "VARCHAR" or "DECIMAL(9,2)", not ${describeValue(text)}`,
      { cause },
    );
  if (typeof text !== "string") throw fault();
  try {
    const statements = parseScript(`SELECT CAST(NULL AS ${text})`);
    const bound = statements.length === 1 ? bindAtOnce(engine, statements[0], new Map()) : undefined;
    if (bound?.kind === "query" && bound.plan.columns.length === 1) return bound.plan.columns[0].type;
  } catch (error) {
    throw fault(error);
  }
  throw fault();
}
