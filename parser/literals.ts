import { PairqlError, unsupported } from "../core/errors.ts";
import { fitsType, toExact } from "../core/exact.ts";
import { bareLiteral, type Literal, literal } from "../core/expr.ts";
import {
  BIGINT,
  DOUBLE,
  decimal,
  type Field,
  HUGEINT,
  INTEGER,
  kindNamed,
  listOf,
  MAX_PRECISION,
  type SqlType,
  simpleType,
  structOf,
} from "../core/types.ts";
import type { ColumnDefinition, TypeSyntax } from "../grammar/syntax.ts";
import { firstRepeat } from "./scope.ts";

export function numberLiteral(written: string): Literal {
  if (/^\d{1,9}$/.test(written)) return bareLiteral(Number(written), INTEGER);
  const text = written.replaceAll("_", "");
  if (!/e/i.test(text)) {
    const [whole, fraction] = text.split(".");
    const digits = whole + (fraction ?? "");
    const [value, precision] = [toExact(BigInt(digits)), digits.replace("-", "").length];
    // DuckDB reads the digits before the sign, so the least INTEGER is a BIGINT.
    const candidates = value === -(2 ** 31) ? [BIGINT] : [INTEGER, BIGINT, HUGEINT];
    const type = candidates.find((candidate) => fitsType(value, candidate));
    if (fraction === undefined && type) return bareLiteral(value, type);
    if (fraction !== undefined && precision <= MAX_PRECISION)
      return literal(value, decimal(precision, fraction.length));
  }
  return literal(Number(text), DOUBLE);
}

export function bindType(syntax: TypeSyntax): SqlType {
  let type = syntax.fields ? structOf(bindFields(syntax.fields)) : namedType(syntax);
  for (let depth = 0; depth < syntax.listDepth; depth++) type = listOf(type);
  return type;
}

export function bindFields(definitions: readonly ColumnDefinition[]): Field[] {
  const repeated = firstRepeat(definitions.map(({ name }) => name));
  if (repeated) throw new PairqlError("BIND", `The column "${repeated.text}" is declared twice`, { at: repeated.at });
  return definitions.map(({ name, type }) => ({ name: name.text, type: bindType(type) }));
}

function namedType({ name: { text, at }, sizes }: TypeSyntax): SqlType {
  const kind = kindNamed(text.toLowerCase());
  if (kind === "DECIMAL") {
    const [precision, scale = 0] = sizes.length > 0 ? sizes : [18, 3];
    if (
      sizes.length <= 2 &&
      sizes.every(Number.isInteger) &&
      precision >= 1 &&
      precision <= MAX_PRECISION &&
      scale <= precision
    )
      return decimal(precision, scale);
    throw new PairqlError("TYPE", "A DECIMAL has 1 to 38 digits, and no more than those after the point", { at });
  }
  if (/^[bnex]$/i.test(text)) throw unsupported(`Text with the prefix ${text}`, at);
  if (!kind || kind === "LIST" || kind === "STRUCT" || (sizes.length > 0 && kind !== "VARCHAR"))
    throw unsupported(`The type ${text}${sizes.length > 0 ? `(${sizes})` : ""}`, at);
  return simpleType(kind);
}

export const storedField = ({ name, type }: Field): Field => ({ name, type: storedType(type) });

/** A column of bare NULLs is stored as INTEGER. */
export function storedType(type: SqlType): SqlType {
  if (type.kind === "LIST") return listOf(storedType(type.item));
  if (type.kind === "STRUCT") return structOf(type.fields.map(storedField));
  return type.kind === "NULL" ? INTEGER : type;
}
