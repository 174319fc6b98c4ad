/** From an RDD to SQL: a table whose scan carries on the RDD's lineage. */

import { PairqlError } from "../../core/errors.ts";
import { uniqueNames } from "../../core/names.ts";
import { refuseUnknown } from "../../core/options.ts";
import { type Field, fieldsInZone } from "../../core/types.ts";
import { fieldsOf } from "../../io/values/examples.ts";
import { importData } from "../../io/values/from-js.ts";
import { derive, fromSplits, type LineageSource, oneToOne, type RddNode } from "../../physical/rdd.ts";
import { lastStageOf, stagesBehind } from "../../physical/stages.ts";
import { scanPartitions } from "../../planner/lower/parallelism.ts";
import { describeValue } from "../../runtime/hash/objects/keys.ts";
import { sourceRows } from "../../runtime/scheduler/progress.ts";
import type { UnopenedTable } from "../catalog.ts";
import type { Engine } from "../engine.ts";
import { typeNamed } from "../type-names.ts";
import type { Evaluation } from "./evaluation.ts";
import { type LazyRdd, step } from "./recipe.ts";
import { placeInSql, startEvaluation } from "./run.ts";

/** The options of `db.register`. */
export interface RddTableOptions {
  /**
   * The SQL type of each key that is to be a column, as in `{ id: "BIGINT" }`. Other keys are left out. With these an
   * RDD streams into a query. Without them each statement first computes the whole RDD, to infer the types from every row.
   */
  readonly columns?: Readonly<Record<string, string>>;
  /** For an Arrow table: `false` reads its buffers where they lie. You must then neither change nor transfer them. */
  readonly copy?: boolean;
}

const onlyThroughLineage = (): never => {
  throw new TypeError("A registered RDD is read through its lineage");
};

export function rddTable(engine: Engine, name: string, rdd: LazyRdd, options: RddTableOptions): UnopenedTable {
  refuseUnknown(options, ["columns"]);
  if (rdd.engine !== engine) throw new PairqlError("TYPE", "register needs an RDD of this context, not of another");
  const schema = options.columns === undefined ? undefined : declaredSchema(options.columns);
  return {
    schema: schema ?? [],
    rowCount: 0,
    splits: onlyThroughLineage,
    async open(signal) {
      try {
        const evaluation = await startEvaluation<object>(rdd, signal);
        if (schema) return streamed(name, evaluation.wholeLineage(), fieldsInZone(schema, engine.timeZone));
        if (!engine.cluster) return await inferred(engine, evaluation);
        // Only the types come here, and the query computes the RDD again.
        const examples = await evaluation.summarize(step("mapPartitions", { does: "examples" }));
        return streamed(name, evaluation.wholeLineage(), fieldsOf(examples));
      } catch (error) {
        throw placeInSql(error, rdd);
      }
    },
  };
}

export function declaredSchema(columns: unknown): Field[] {
  if (typeof columns !== "object" || columns === null || Array.isArray(columns))
    throw new PairqlError("TYPE", `The option "columns" must be like { id: "BIGINT" }, not ${describeValue(columns)}`);
  const names = Object.keys(columns);
  const repeated = uniqueNames(names).findIndex((name, c) => name !== names[c]);
  if (repeated >= 0) throw new PairqlError("TYPE", `SQL cannot tell the column "${names[repeated]}" from another`);
  return Object.entries(columns).map(([name, type]) => ({
    name,
    type: typeNamed(type, `The type of "${name}"`),
  }));
}

/** The RDD runs within the query's stages. Only the keys that the query reads become columns. */
function streamed(name: string, objects: RddNode, schema: readonly Field[]): LineageSource {
  return {
    schema: uniqueNames(schema.map((field) => field.name)).map((name, c) => ({ ...schema[c], name })),
    rowCount: stagesBehind(lastStageOf(objects)).reduce((rows, stage) => rows + sourceRows(stage), 0),
    splits: onlyThroughLineage,
    lineage(label, positions) {
      const work = { does: "toColumns", schema: positions.map((c) => schema[c]) } as const;
      return derive(label, { kind: "items", name: `Reading the table "${name}"`, ...work }, oneToOne(objects));
    },
  };
}

/** The RDD runs now, once, and the query reads the columns that were made to find the types. */
async function inferred(engine: Engine, evaluation: Evaluation<object>): Promise<LineageSource> {
  const { schema, batches } = importData(await evaluation.collect());
  const table = engine.catalog.tableOf(schema, batches);
  const partitions = scanPartitions(table.rowCount, engine.settings);
  const dependencies = [oneToOne(evaluation.wholeLineage())];
  return {
    schema: table.schema,
    rowCount: table.rowCount,
    splits: onlyThroughLineage,
    lineage: (label, columns) => ({
      ...fromSplits(label, table.splits({ columns, filters: [], partitions }), partitions),
      dependencies,
    }),
  };
}
