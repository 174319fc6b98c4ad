import type { FunctionRegistry } from "../../core/functions.ts";
import type { Plan, ScanNode } from "../../logical/plan.ts";
import { allNodes, exprsOf, inputsOf, mapInputs } from "../../logical/traversal.ts";
import { estimateRows, MANY_ROWS, scannedRows } from "../estimate.ts";
import { type Fused, fuse } from "../fuse.ts";
import { isInnerJoin } from "../joins.ts";
import { isDeterministic } from "../predicates.ts";

/** Rows that are kept, or tested once for each use, must be this many times fewer than those that are read. */
const WORTHWHILE = 4;
/** Of plans with one outline, so many different ones are remembered. */
const MAX_VARIANTS = 16;

/**
 * Computes once the aggregations and selective joins that a query writes twice. Aggregates without keys, over the same
 * tables under different filters, take one pass too.
 */
export function shareSubplans(root: Plan, functions: FunctionRegistry): Plan {
  const uses = new Map<Plan, Plan>();
  const covered = new Set<Plan>();
  for (const alike of byOutline(root)) {
    const candidates = alike.filter(
      (plan) =>
        !covered.has(plan) &&
        [...allNodes(plan)].every((node) => exprsOf(node).every((expr) => isDeterministic(expr, functions))),
    );
    for (const { plans, fused } of fusions(candidates))
      for (const [m, plan] of plans.entries()) {
        const { sources } = fused.members[m];
        uses.set(plan, { kind: "shared", definition: fused.plan, sources, columns: plan.columns });
        for (const node of allNodes(plan)) covered.add(node);
      }
  }
  const replace = (plan: Plan): Plan => uses.get(plan) ?? mapInputs(plan, replace);
  return uses.size > 0 ? replace(root) : root;
}

/** The aggregations and joins that have the same kinds of nodes over the same tables, the larger plans first. */
function byOutline(root: Plan): Plan[][] {
  const numbers = new Map<unknown, number>();
  const numberOf = (key: unknown): number => numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
  const found = new Map<number, Plan[]>();
  const visit = (plan: Plan, parent?: Plan): number => {
    if (plan.kind === "scan" || plan.kind === "shared")
      return numberOf(plan.kind === "scan" ? plan.source : plan.definition);
    const outline = numberOf(`${plan.kind} ${inputsOf(plan).map((input) => visit(input, plan))}`);
    // A part of a run of inner joins is better ordered with the rest.
    const isWhole = plan.kind === "join" && !(isInnerJoin(plan) && parent && isInnerJoin(parent));
    if ((plan.kind === "aggregate" || isWhole) && scannedRows(plan) >= MANY_ROWS)
      found.set(outline, [...(found.get(outline) ?? []), plan]);
    return outline;
  };
  visit(root);
  return [...found]
    .flatMap(([outline, plans]) => (plans.length > 1 ? [{ outline, plans }] : []))
    .sort((a, b) => b.outline - a.outline)
    .map(({ plans }) => plans);
}

/** Sorts the plans into those that gain from being fused. */
function fusions(candidates: readonly Plan[]): { plans: Plan[]; fused: Fused }[] {
  const variants: Plan[][] = [];
  for (const plan of candidates) {
    const variant = variants.find(([first]) => fuseIfWorthwhile([first, plan]));
    if (variant) variant.push(plan);
    else if (variants.length < MAX_VARIANTS) variants.push([plan]);
  }
  return variants.flatMap((plans) => {
    const fused = plans.length > 1 && fuseIfWorthwhile(plans);
    return fused ? [{ plans, fused }] : [];
  });
}

function fuseIfWorthwhile(plans: readonly Plan[]): Fused | undefined {
  const few = scannedRows(plans[0]) / WORTHWHILE;
  const exact = fuse(plans, () => false);
  if (exact) return exact.plan.kind === "aggregate" || estimateRows(exact.plan) <= few ? exact : undefined;
  if (plans[0].kind !== "aggregate" || plans[0].keys.length > 0) return undefined;
  // To read a table in memory again costs less than to test its rows again, and only such a table can be sampled.
  const isFile = ({ source }: ScanNode) => !source.selectivity;
  const widened = fuse(plans, (table) => isFile(table) || estimateRows(table) <= few);
  if (widened?.plan.kind !== "aggregate") return undefined;
  const readsFile = [...allNodes(plans[0])].some((node) => node.kind === "scan" && isFile(node));
  return readsFile || estimateRows(widened.plan.input) <= few ? widened : undefined;
}
