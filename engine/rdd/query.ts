/** From SQL to an RDD: the query's own lineage, and a last step that makes objects of its rows. */

import { blame, locate, PairqlError } from "../../core/errors.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { runToEnd, runYielding, type Steps } from "../../core/steps.ts";
import type { BoundStatement } from "../../parser/index.ts";
import { cutEvenly, itemSource, oneToOne, type RddNode } from "../../physical/rdd.ts";
import { yieldPointFor } from "../../runtime/executor/yield-point.ts";
import { bind, bindAtOnce, namespaceOf } from "../bind.ts";
import type { Engine } from "../engine.ts";
import { bindParameters, copyParameters, type Parameters } from "../parameters.ts";
import { parse } from "../script.ts";
import { named, type Recipe, step } from "./recipe.ts";
import { partitionCount } from "./sources.ts";

type Planner = (signal: AbortSignal) => Promise<RddNode>;

const notAQuery = (): PairqlError => new PairqlError("UNSUPPORTED", "Only a single query can be an RDD");

/** The query is planned once: at once if it can be, or else when an action has opened its files. Only actions fail. */
export function querying(engine: Engine, sql: string, parameters: Parameters): Recipe {
  let lineage = plan(engine, sql, parameters);
  const label = { name: "scan", detail: () => "of a query that is planned when an action runs" } as const;
  const unplanned = itemSource(label, cutEvenly([], partitionCount(engine)));
  return {
    parents: [],
    sql,
    isProvisional: () => typeof lineage === "function",
    async prepare(signal) {
      if (typeof lineage !== "function") return;
      const planned = await lineage(signal);
      // Another action may have been quicker.
      if (typeof lineage === "function") lineage = planned;
    },
    build: () => (typeof lineage === "function" ? unplanned : lineage),
  };
}

function plan(engine: Engine, sql: string, parameters: Parameters): RddNode | Planner {
  // What the RDD reads must not change under it, and it may itself be registered under one of these names.
  const tables = namespaceOf(engine);
  const { functions } = tables;
  try {
    const { statements } = parse(sql);
    if (statements.length !== 1) throw notAQuery();
    const [statement] = statements;
    const values = runToEnd(bindParameters(statements, copyParameters(parameters)));
    const bound = bindAtOnce(tables, statement, values);
    if (bound) return runToEnd(lower(engine, bound, functions));
    return (signal) =>
      bind(tables, statement, values, ".", signal)
        .then((opened) => runYielding(lower(engine, opened, functions), yieldPointFor(signal)))
        .catch((error) => Promise.reject(locate(blame(error, statement.at), sql)));
  } catch (error) {
    return () => Promise.reject(locate(error, sql));
  }
}

function* lower(engine: Engine, statement: BoundStatement, functions: FunctionRegistry): Steps<RddNode> {
  if (statement.kind !== "query") throw notAQuery();
  const schema = statement.plan.columns.map(({ name, type }) => ({ name, type }));
  const work = { does: "toObjects", schema, decimals: engine.settings.decimals } as const;
  const toObjects = named("db.rdd", () => step("mapPartitions", work, "rows to objects"));
  return toObjects([oneToOne(yield* engine.lower(statement.plan, functions))]);
}
