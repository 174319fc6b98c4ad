/** From SQL to an RDD: the query's own lineage, and a last step that makes objects of its rows. */
import { blame, locate, PairqlError } from "../../core/errors.ts";
import type { BoundStatement } from "../../parser/index.ts";
import { oneToOne, type Rdd } from "../../physical/rdd.ts";
import { bind, bindAtOnce } from "../bind.ts";
import type { Engine } from "../engine.ts";
import { bindParameters, type Parameters } from "../parameters.ts";
import { parse } from "../script.ts";
import { named, type Recipe, step } from "./recipe.ts";
import { itemSource, partitionCount } from "./sources.ts";

const notAQuery = (): PairqlError => new PairqlError("UNSUPPORTED", "Only a single query can be an RDD");

/** The query is planned once: at once if it can be, or else when an action has opened its files. Only actions fail. */
export function querying(engine: Engine, sql: string, parameters: Parameters): Recipe {
  const { catalog, functions, usesWorkers, settings } = engine;
  // What the RDD reads must not change under it, and it may itself be registered under one of these names.
  const tables = { catalog: catalog.snapshot(), functions, usesWorkers };
  let lineage: Rdd | undefined;
  let prepare: Recipe["prepare"];

  function lower(statement: BoundStatement): Rdd {
    if (statement.kind !== "query") throw notAQuery();
    const schema = statement.plan.columns.map(({ name, type }) => ({ name, type }));
    const toObjects = named("db.rdd", () =>
      step("mapPartitions", { does: "toObjects", schema, decimals: settings.decimals }, "rows to objects"),
    );
    return toObjects([oneToOne(engine.lower(statement.plan, functions))]);
  }

  try {
    const { statements } = parse(sql);
    if (statements.length !== 1) throw notAQuery();
    const [statement] = statements;
    const values = bindParameters(statements, parameters);
    const bound = bindAtOnce(tables, statement, values);
    lineage = bound && lower(bound);
    prepare = async (signal) => {
      if (lineage) return;
      try {
        const opened = lower(await bind(tables, statement, values, ".", signal));
        lineage ??= opened;
      } catch (error) {
        throw locate(blame(error, statement.at), sql);
      }
    };
  } catch (error) {
    prepare = () => Promise.reject(locate(error, sql));
  }

  const label = { name: "scan", detail: () => "of a query that is planned when an action runs" } as const;
  const unplanned = itemSource(
    label,
    Array.from({ length: partitionCount(engine) }, () => []),
  );
  return { parents: [], sql, prepare, build: () => lineage ?? unplanned };
}
