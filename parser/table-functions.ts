import { MICROS_PER_DAY } from "../core/calendar.ts";
import { coercesTo } from "../core/coercion.ts";
import { PairqlError, unsupported } from "../core/errors.ts";
import { toExact } from "../core/exact.ts";
import { cast, columnsIn, type Expr, literal } from "../core/expr.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import { unpackInterval } from "../core/interval.ts";
import { didYouMean } from "../core/names.ts";
import { isPauseDue, mapInSteps, type Steps } from "../core/steps.ts";
import { UTC, zoneOf } from "../core/time-zone.ts";
import {
  BIGINT,
  type Exact,
  INTERVAL,
  inZone,
  isTimestamp,
  type SqlType,
  TIMESTAMP,
  TIMESTAMPTZ,
} from "../core/types.ts";
import type { CallTerm, TableName } from "../grammar/syntax.ts";
import { newColumn, ONE_EMPTY_ROW, project, valuesOf } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import { type BindContext, clauseOver } from "./clause.ts";
import { bindPerRow, bindTerm } from "./expressions.ts";
import { FILE_READERS } from "./files.ts";
import { applyOperator, wrongArguments } from "./operators.ts";
import { provide } from "./plan-deferred.ts";

const TABLE_FUNCTIONS = ["range", "generate_series", "unnest"];
/** Months and local days have no fixed length, so such a series is written out while the query is bound. */
const MAX_CALENDAR_STEPS = 200_000;

export function* bindTableFunction({ name: written, args = [], at }: TableName, context: BindContext): Steps<Plan> {
  const name = written.toLowerCase();
  if (!TABLE_FUNCTIONS.includes(name))
    throw new PairqlError(
      "UNSUPPORTED",
      `The table function ${written} is not supported${didYouMean(name, [...TABLE_FUNCTIONS, ...FILE_READERS.keys()])}`,
      { at },
    );
  if (args.some((arg) => arg.name)) throw unsupported(`A named argument of ${name}`, at);
  const terms = args.map((arg) => arg.term);
  const clause = clauseOver([], context);
  const exprs = yield* mapInSteps(terms, (term) => bindPerRow(term, clause, "FROM"));
  if (name !== "unnest" && columnsIn(exprs).length === 0) return yield* series(name, exprs, at, context.env.functions);

  const call: CallTerm = { kind: "call", name, args: terms, at };
  const item = yield* bindTerm(name === "unnest" ? call : { ...call, name: "unnest", args: [call] }, clause);
  return project(provide(ONE_EMPTY_ROW, [item], clause.deferred), [item], [name]);
}

/** `range` stops before its end, and `generate_series` with it. */
function* series(name: string, args: readonly Expr[], at: number, functions: FunctionRegistry): Steps<Plan> {
  const overloads: SqlType[][] = [
    [BIGINT],
    [BIGINT, BIGINT],
    [BIGINT, BIGINT, BIGINT],
    ...[TIMESTAMP, TIMESTAMPTZ].map((type) => [type, type, INTERVAL].map((each) => inZone(each, functions.timeZone))),
  ];
  const types = overloads.find(
    (types) => types.length === args.length && args.every((arg, i) => coercesTo(arg, types[i])),
  );
  if (!types) throw wrongArguments(name, args, at);
  const columns = [newColumn(name, types[0])];
  const values = args.map((arg, i) => functions.evaluate(cast(arg, types[i], at)));
  if (values.includes(null)) return valuesOf(columns, []);

  const [start, end, stride = 1n] = (values.length === 1 ? [0, ...values] : values).map((value) =>
    BigInt(value as Exact),
  );
  const { months, days, micros } = isTimestamp(types[0])
    ? unpackInterval(toExact(stride))
    : { months: 0, days: 0, micros: stride };
  const signs = new Set([months, days, Number(micros)].map(Math.sign).filter(Boolean));
  if (signs.size !== 1)
    throw new PairqlError("BIND", `The step of ${name} must go one way: forwards or backwards`, { at });
  const direction = signs.has(1) ? 1n : -1n;
  const last = name === "range" ? end - direction : end;
  const isLocal = types[0].kind === "TIMESTAMPTZ" && zoneOf(types[0]) !== UTC;
  if (months === 0 && (days === 0 || !isLocal)) {
    const step = BigInt(days) * BigInt(MICROS_PER_DAY) + micros;
    const count = (last - start) * direction < 0n ? 0 : Number((last - start) / step + 1n);
    return { kind: "series", columns, start: toExact(start), step: toExact(step), count };
  }

  const rows: Exact[][] = [];
  for (let value = toExact(start); (last - BigInt(value)) * direction >= 0n; ) {
    if (rows.push([value]) > MAX_CALENDAR_STEPS)
      throw new PairqlError("LIMIT", `A series of months or local days may have at most ${MAX_CALENDAR_STEPS} steps`, {
        at,
      });
    value = functions.evaluate(
      applyOperator("+", [literal(value, types[0]), literal(toExact(stride), INTERVAL)], at, functions),
    ) as Exact;
    if (isPauseDue()) yield;
  }
  return valuesOf(columns, rows);
}
