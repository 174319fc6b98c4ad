import { PairqlError, unsupported } from "../core/errors.ts";
import { fitsType, toExact } from "../core/exact.ts";
import { type Literal, literal } from "../core/expr.ts";
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  decimal,
  FLOAT,
  HUGEINT,
  INTEGER,
  MAX_PRECISION,
  SMALLINT,
  type SqlType,
  TIMESTAMP,
  TINYINT,
  VARCHAR,
} from "../core/types.ts";
import type { TypeSyntax } from "../grammar/syntax.ts";

export function numberLiteral(written: string): Literal {
  const text = written.replaceAll("_", "");
  if (!/e/i.test(text)) {
    const [whole, fraction] = text.split(".");
    const digits = whole + (fraction ?? "");
    const [value, precision] = [toExact(BigInt(digits)), digits.replace("-", "").length];
    const type = [INTEGER, BIGINT, HUGEINT].find((candidate) => fitsType(value, candidate));
    if (fraction === undefined && type) return { ...literal(value, type), adaptable: true };
    if (fraction !== undefined && precision <= MAX_PRECISION)
      return literal(value, decimal(precision, fraction.length));
  }
  return literal(Number(text), DOUBLE);
}

const SPELLINGS: [string, SqlType][] = [
  ["boolean bool", BOOLEAN],
  ["tinyint int1", TINYINT],
  ["smallint int2 short", SMALLINT],
  ["integer int int4 signed", INTEGER],
  ["bigint int8 long", BIGINT],
  ["hugeint int128", HUGEINT],
  ["float real float4", FLOAT],
  ["double float8", DOUBLE],
  ["varchar text string char", VARCHAR],
  ["date", DATE],
  ["timestamp datetime", TIMESTAMP],
];
const TYPES = new Map(SPELLINGS.flatMap(([names, type]) => names.split(" ").map((name) => [name, type])));

export function bindType({ name: { text, at }, sizes }: TypeSyntax): SqlType {
  if (/^(decimal|numeric|dec)$/i.test(text)) {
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
  const type = TYPES.get(text.toLowerCase());
  if (!type || (sizes.length > 0 && type !== VARCHAR))
    throw unsupported(`The type ${text}${sizes.length > 0 ? `(${sizes})` : ""}`, at);
  return type;
}
