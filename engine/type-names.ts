import { PairqlError, unsupported } from "../core/errors.ts";
import type { SqlType } from "../core/types.ts";
import { parseScript } from "../parser/index.ts";
import { bindType } from "../parser/literals.ts";
import { describeValue } from "../runtime/hash/objects/keys.ts";

/** The type that CAST would take the text for. */
export function parseType(text: string): SqlType {
  try {
    const [{ syntax }, ...others] = parseScript(`SELECT CAST(NULL AS ${text})`);
    const body = syntax.kind === "query" && others.length === 0 ? syntax.query.body : undefined;
    const term = body?.kind === "select" && body.items.length === 1 ? body.items[0].term : undefined;
    if (term?.kind === "cast") return bindType(term.type);
  } catch (error) {
    if (!(error instanceof PairqlError)) throw error;
    // The name has no place of its own in the user's SQL text.
    if (error.code !== "PARSE") throw new PairqlError(error.code, error.reason);
  }
  throw unsupported(`The type ${text}`);
}

/** The type that an option names. `what` names the option, for the error. */
export function typeNamed(text: unknown, what: string): SqlType {
  const reason = `${what} must be a SQL type such as "VARCHAR" or "DECIMAL(9,2)", not ${describeValue(text)}`;
  if (typeof text !== "string") throw new PairqlError("TYPE", reason);
  try {
    return parseType(text);
  } catch (cause) {
    throw new PairqlError("TYPE", reason, { cause });
  }
}
