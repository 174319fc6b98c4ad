/** Evaluates one function on drawn rows, here and in DuckDB, and lists the differences. */
import type { DuckDBConnection } from "@duckdb/node-api";
import { PairqlError } from "../../../core/errors.ts";
import { call, cast, type Expr, literal } from "../../../core/expr.ts";
import { formatValue } from "../../../core/format.ts";
import { type SqlType, typeName, VARCHAR, type Value } from "../../../core/types.ts";
import { compileExpr } from "../../../runtime/expressions/compile.ts";
import { builtinFunctions } from "../../../runtime/expressions/registry.ts";
import { gatherBatch } from "../../../runtime/vector/gather.ts";
import { valueAt, vectorOf } from "../../../runtime/vector/values.ts";
import type { Sample } from "./samples.ts";

/** A function's name, or a cast. */
export type Operation = string | { readonly kind: "cast" | "tryCast"; readonly type: SqlType };

type Row = readonly (string | null)[];

/** Raise it to search harder. */
const EFFORT = Number(process.env.EFFORT ?? 1);

let state = Number(process.env.SEED ?? 1);
function random(below: number): number {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * below);
}

const quote = (text: string | null): string => (text === null ? "NULL" : `'${text.replaceAll("'", "''")}'`);
const read = (text: string | null, type: SqlType): Value =>
  builtinFunctions.evaluate(cast(literal(text, VARCHAR), type));

function sqlOf(operation: Operation, args: readonly string[]): string {
  if (typeof operation !== "string")
    return `${operation.kind === "cast" ? "CAST" : "TRY_CAST"}(${args[0]} AS ${typeName(operation.type)})`;
  if (/^(\W+|i?like|is .*)$/.test(operation) && args.length > 1)
    return `${args[0]} ${operation} ${args[1]}${args[2] ? ` ESCAPE ${args[2]}` : ""}`;
  return `"${operation}"(${args})`;
}

function bind(operation: Operation, args: readonly Expr[]): Expr {
  if (typeof operation !== "string") return { ...operation, isExplicit: true, args };
  const scalar = builtinFunctions.scalars.get(operation);
  const signature = scalar?.signature(args);
  if (!scalar || !signature) throw new PairqlError("TYPE", "No such overload");
  return call(
    scalar.names[0],
    args.map((arg, i) => cast(arg, signature.parameters[i])),
    signature.returns,
  );
}

interface Answer {
  readonly type: string;
  readonly values: readonly (string | null)[];
}

/** One call, with some arguments constant: those whose entry in `constants` is a text. */
class Trial {
  constructor(
    private readonly operation: Operation,
    private readonly samples: readonly Sample[],
    private readonly constants: readonly (string | undefined)[],
  ) {}

  /** Each row comes `repeats` times, as in a column with few different values. */
  ours(rows: readonly Row[], repeats = 1): Answer | PairqlError {
    const columns = this.samples.map(({ type }, c) =>
      vectorOf(
        type,
        rows.map((row) => read(row[c], type)),
      ),
    );
    const order = new Int32Array(repeats * rows.length).map((_, i) => i % rows.length);
    try {
      const args = this.samples.map(({ type }, id): Expr => {
        const text = this.constants[id];
        return text === undefined ? { kind: "column", id, name: `c${id}`, type } : literal(read(text, type), type);
      });
      const expr = bind(this.operation, args);
      const result = compileExpr(expr)(gatherBatch({ length: rows.length, columns }, order));
      const values = rows.map((_, i) => valueAt(result, i));
      return {
        type: typeName(expr.type),
        values: values.map((value) => (value === null ? null : formatValue(value, expr.type))),
      };
    } catch (error) {
      if (error instanceof PairqlError) return error;
      throw error;
    }
  }

  async theirs(duck: DuckDBConnection, rows: readonly Row[]): Promise<Answer | undefined> {
    const columns = this.samples.map(
      ({ type }, c) => `unnest([${rows.map((row) => quote(row[c]))}]::VARCHAR[])::${typeName(type)} AS c${c}`,
    );
    const args = this.constants.map((text, c) =>
      text === undefined ? `c${c}` : `(${quote(text)}::${typeName(this.samples[c].type)})`,
    );
    const sql = `SELECT v, v::VARCHAR FROM (SELECT ${sqlOf(this.operation, args)} AS v FROM (SELECT ${columns}))`;
    const result = await duck.runAndReadAll(sql).catch(() => undefined);
    return (
      result && { type: String(result.columnType(0)).replaceAll('"', ""), values: result.getColumns()[1] as string[] }
    );
  }

  describe(row: Row): string {
    return sqlOf(
      this.operation,
      row.map((text, c) => `${quote(text)}::${typeName(this.samples[c].type)}`),
    );
  }
}

/** Two libraries' logarithms and sines may differ in the last digit, and NaN has no sign here. */
function agree(ours: string | null, theirs: string | null, type: string): boolean {
  if (ours === theirs || (ours === "nan" && theirs === "-nan")) return true;
  return type === "DOUBLE" && ours !== null && theirs !== null && Math.abs(Number(ours) / Number(theirs) - 1) < 1e-15;
}

async function runTrial(duck: DuckDBConnection, trial: Trial, rows: readonly Row[]): Promise<string[]> {
  const differences: string[] = [];
  const alone = new Map(rows.map((row) => [row, trial.ours([row])]));
  const failing = rows.filter((row) => (alone.get(row) as PairqlError).code);
  for (const row of failing.slice(0, EFFORT)) {
    const [error, theirs] = [alone.get(row) as PairqlError, await trial.theirs(duck, [row])];
    if (theirs && error.code !== "UNSUPPORTED")
      differences.push(`${trial.describe(row)}: ${error.message}, not ${theirs.values[0]}`);
  }
  const passing = rows.filter((row) => !failing.includes(row));
  if (passing.length === 0) return differences;
  const [together, expected] = [trial.ours(passing, 8) as Answer, await trial.theirs(duck, passing)];
  if (expected && expected.type !== together.type)
    return [`${trial.describe(passing[0])}: ${together.type}, not ${expected.type}`];
  for (const [i, row] of passing.entries()) {
    const theirs = expected ? expected.values[i] : (await trial.theirs(duck, [row]))?.values[0];
    // DuckDB checks a constant pattern or part even if every row is NULL.
    if (theirs === undefined && row.includes(null)) continue;
    for (const ours of new Set([together.values[i], (alone.get(row) as Answer).values[0]])) {
      if (theirs === undefined || !agree(ours, theirs, together.type))
        differences.push(`${trial.describe(row)}: ${ours}, not ${theirs === undefined ? "an error" : theirs}`);
    }
  }
  return differences;
}

function drawRows(samples: readonly Sample[], constants: readonly (string | undefined)[]): Row[] {
  const varying = samples.filter((_, c) => constants[c] === undefined);
  const draw = ({ texts }: Sample, i: number) => texts[varying.length === 1 ? i : random(texts.length + 1)] ?? null;
  const count = varying.length === 1 ? varying[0].texts.length + 1 : 40 * EFFORT;
  const rows = Array.from({ length: count }, (_, i) => samples.map((values, c) => constants[c] ?? draw(values, i)));
  return [...new Map(rows.map((row) => [JSON.stringify(row), row])).values()];
}

/** Tries the operation with columns wherever it takes them, and again with all arguments but one constant. */
export async function differences(
  duck: DuckDBConnection,
  operation: Operation,
  samples: readonly Sample[],
): Promise<string[]> {
  const pick = ({ texts }: Sample) => texts[random(texts.length)];
  const required = samples.find((values) => values.isConstant);
  const layouts = (required?.texts ?? [undefined]).map((text) =>
    samples.map((values) => (values === required ? text : values.isConstant ? pick(values) : undefined)),
  );
  for (let i = 0; !required && samples.length > 1 && i < EFFORT; i++)
    layouts.push(samples.map((values, c) => (c === i % samples.length ? undefined : pick(values))));
  const found: string[] = [];
  for (const constants of layouts)
    found.push(...(await runTrial(duck, new Trial(operation, samples, constants), drawRows(samples, constants))));
  return [...new Set(found)];
}
