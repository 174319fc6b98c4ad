/**
 * Runtime join filters between stages. A join's build side runs before its other inputs, and its keys then filter the
 * stages that give those, and keep scans from the chunks and row groups that have none of them.
 */
import type { Steps } from "../../core/steps.ts";
import { type HashJoinOperator, isAsof, needsUnmatchedProbe } from "../../physical/operator.ts";
import type { Pipeline } from "../../physical/pipeline.ts";
import type { Source } from "../../physical/rdd.ts";
import { canSkip } from "../../physical/skipping-source.ts";
import type { Stage, StageInput } from "../../physical/stages.ts";
import { scaled } from "../../platform/stress.ts";
import { movedFilter, pushDownJoinFilters } from "../executor/join-filter-pushdown.ts";
import { isSelective, joinFiltersOf, type KeyFilter } from "../operators/join-filter.ts";
import type { ExchangeOutputs } from "../shuffle/exchange-output.ts";
import { concatBatchesInSteps } from "../vector/concat.ts";
import { type Batch, totalRows } from "../vector/vector.ts";

/** The workers wait while the filters are made. More keys are worth that only where they may spare a shuffle its rows. */
const MAX_KEYS = scaled(2 ** 16);
const MAX_KEYS_BEFORE_SHUFFLE = scaled(2 ** 20);

interface InputRunner {
  /** Whether the input is needed, and not ready yet. */
  isDue(input: number): boolean;
  /** Makes an input ready. It may leave out the rows that the filters reject. */
  run(input: number, joinFilters: readonly KeyFilter[]): Promise<void>;
  pace<Result>(steps: Steps<Result>): Promise<Result>;
}

/** Runs each of a stage's inputs. `joinFilters` are on the stage's own output. */
export function runInputs(
  stage: Stage,
  joinFilters: readonly KeyFilter[],
  exchanges: ExchangeOutputs,
  runner: InputRunner,
): Promise<void> {
  const reads = (node: Pipeline, kind: StageInput["kind"]): boolean =>
    "input" in node ? stage.inputs[node.input].kind === kind : node.parents.some((parent) => reads(parent, kind));
  /** How many keys are worth making filters of, for the inputs of this part of the pipeline. */
  const mostKeysFor = (node: Pipeline): number => {
    if (!("input" in node)) return node.parents.reduce((most, parent) => Math.max(most, mostKeysFor(parent)), 0);
    const input = stage.inputs[node.input];
    if (!runner.isDue(node.input) || input.kind === "retained" || (input.kind === "source" && !canSkip(input)))
      return 0;
    return input.kind === "shuffle" ? MAX_KEYS_BEFORE_SHUFFLE : MAX_KEYS;
  };

  async function visit(node: Pipeline, filters: readonly KeyFilter[]): Promise<void> {
    if ("input" in node) return runner.isDue(node.input) ? runner.run(node.input, filters) : undefined;
    const { operator, parents } = node;
    const { below } = pushDownJoinFilters(node, filters);
    if (operator.kind !== "hashJoin") {
      for (const parent of parents) await visit(parent, below);
      return;
    }
    const [probe, build] = parents;
    await visit(build, "input" in build ? onBuildSide(operator, filters) : []);
    // A scan may skip only some rows of a key. The tasks must drop the rest by the same filter, as they do for a broadcast.
    const isUsable =
      "input" in build &&
      !needsUnmatchedProbe(operator.joinType) &&
      (reads(build, "broadcast") || !reads(probe, "source"));
    const rows = isUsable ? exchanges.batchesOf(build.input) : undefined;
    const isWorthwhile = rows?.length && totalRows(rows) <= mostKeysFor(probe);
    await visit(probe, isWorthwhile ? [...(await runner.pace(filtersFrom(rows, operator))), ...below] : below);
  }
  return visit(stage.pipeline, joinFilters);
}

/** A scan's partitions, without the splits whose keys all lie outside a filter's bounds. */
export function partitionsWithin(source: Source, joinFilters: readonly KeyFilter[]): Source["partitions"] {
  const ranges = joinFilters.flatMap(({ position, joinFilter: { min, max, hashBits } }) =>
    hashBits === undefined ? [{ position, min, max }] : [],
  );
  return ranges.length > 0 && canSkip(source) ? source.within(ranges) : source.partitions;
}

function* filtersFrom(rows: readonly Batch[], join: HashJoinOperator): Steps<KeyFilter[]> {
  const keys = rows.map(({ length, columns }) => ({ length, columns: columns.slice(0, join.matchesNull.length) }));
  return yield* joinFiltersOf(yield* concatBatchesInSteps(keys), join);
}

/** Those of the filters on a join's output that hold for its build side: on its columns, or on keys that equal its own. */
function onBuildSide(join: HashJoinOperator, filters: readonly KeyFilter[]): KeyFilter[] {
  const { joinType, output, probeTypes, matchesNull } = join;
  if (needsUnmatchedProbe(joinType) || isAsof(joinType)) return [];
  const buildPosition = (at: number) =>
    output[at] >= probeTypes.length
      ? output[at] - probeTypes.length
      : output[at] < matchesNull.length
        ? output[at]
        : undefined;
  return filters.filter(isSelective).flatMap((filter) => movedFilter(filter, buildPosition) ?? []);
}
