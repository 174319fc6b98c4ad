import { columnsIn, conjuncts, type Expr } from "../../core/expr.ts";
import { join } from "../../logical/builder.ts";
import type { JoinNode, Plan } from "../../logical/plan.ts";
import { mapInputs, readsOnly } from "../../logical/traversal.ts";
import { estimateRows, joinSelectivity } from "../estimate.ts";
import { type ImpliedEdge, impliedEdges, withImpliedKeys } from "../implied-keys.ts";
import { isInnerJoin, joinKeys } from "../joins.ts";
import { split } from "../predicates.ts";

/** The search takes three to the power of this many steps at worst. */
const MAX_SEARCHED = 9;
/** A row of a build side is kept, broadcast and hashed, and no later join's filter can drop it. */
const BUILD_COST = 3;
/** Of a pair that is tested by a join with no key. */
const PAIR_COST = 1 / 8;

/** The share of a row's cost that is spared where a later join's filter drops it at the scan. Not every key has a filter. */
const FILTERED_SAVING = 0.75;

/** Two parts, by their positions, and the join of them on the terms that read just those. */
interface Edge {
  readonly pair: readonly number[];
  readonly join: JoinNode;
}

/**
 * Rebuilds each run of inner joins in its cheapest order. A long run is first shortened greedily, by joining the pair
 * with the smallest result. A cross product is taken only when no condition connects two parts.
 */
export function orderJoins(plan: Plan): Plan {
  if (!isInnerJoin(plan)) return mapInputs(plan, orderJoins);
  let parts: Plan[] = [];
  let terms: Expr[] = [];
  const flatten = (node: Plan): void => {
    if (isInnerJoin(node)) {
      flatten(node.left);
      flatten(node.right);
      terms.push(...conjuncts(node.condition));
    } else parts.push(orderJoins(node));
  };
  const combine = (a: Plan, b: Plan): Plan => {
    const [left, right] = parts.indexOf(a) < parts.indexOf(b) ? [a, b] : [b, a];
    const [used, rest] = split(withImpliedKeys(terms, left, right), readsOnly([...left.columns, ...right.columns]));
    const joined = join("inner", left, right, used);
    parts = parts.flatMap((part) => (part === left ? [joined] : part === right ? [] : [part]));
    terms = rest;
    return joined;
  };
  flatten(plan);
  const bySize = (a: Plan, b: Plan) => estimateRows(a) - estimateRows(b);
  while (parts.length > 2) {
    const edges = edgesAmong(parts, terms);
    if (edges.length === 0) combine(...(parts.toSorted(bySize).slice(0, 2) as [Plan, Plan]));
    else if (parts.length <= MAX_SEARCHED) joinCheapest(parts, edges, impliedEdges(parts, terms), combine);
    else {
      const [{ left, right }] = edges.map((edge) => edge.join).sort(bySize);
      combine(left, right);
    }
  }
  return { ...(parts.length > 1 ? combine(parts[0], parts[1]) : parts[0]), columns: plan.columns };
}

function edgesAmong(parts: readonly Plan[], terms: readonly Expr[]): Edge[] {
  const owners = new Map<number, number>();
  for (const [p, part] of parts.entries()) for (const { id } of part.columns) owners.set(id, p);
  const connections = new Map<string, { pair: number[]; terms: Expr[] }>();
  for (const term of terms) {
    const pair = [...new Set(columnsIn([term]).map((column) => owners.get(column.id) as number))].sort((a, b) => a - b);
    if (pair.length === 2)
      connections.set(String(pair), { pair, terms: [...(connections.get(String(pair))?.terms ?? []), term] });
  }
  return Array.from(connections.values(), ({ pair, terms }) => ({
    pair,
    join: join("inner", parts[pair[0]], parts[pair[1]], terms),
  }));
}

/** An implied equality counts only while the part that it follows from is left out, and once for each column. */
function impliedShare(implied: readonly ImpliedEdge[], set: number): number {
  let share = 1;
  let counted: Expr | undefined;
  for (const { pair, through, replaces, selectivity } of implied) {
    if (replaces === counted || set & (1 << through) || !(set & (1 << pair[0]) && set & (1 << pair[1]))) continue;
    share *= selectivity;
    counted = replaces;
  }
  return share;
}

/** Joins all that is connected with the first edge. It tries every way to cut each set of parts, a bit mask, in two. */
function joinCheapest(
  parts: readonly Plan[],
  edges: readonly Edge[],
  implied: readonly ImpliedEdge[],
  combine: (a: Plan, b: Plan) => Plan,
): void {
  const sets = 1 << parts.length;
  const masks = edges.map(({ pair }) => (1 << pair[0]) | (1 << pair[1]));
  const shares = edges.map((edge) => joinSelectivity(edge.join));
  const [rows, written, weights, costs] = [1, 1, 1, Infinity].map((start) => new Float64Array(sets).fill(start));
  // For each set: the parts that it has a condition with, a key, and an implied key; the one that it streams; and its cut.
  const [linked, keyed, near, streamed, cuts] = [0, 0, 0, 0, 0].map(() => new Int32Array(sets));
  for (const { pair } of implied) for (const p of pair) near[1 << p] |= (1 << pair[0]) | (1 << pair[1]);
  for (const [e, { pair, join }] of edges.entries())
    for (const p of pair) {
      linked[1 << p] |= masks[e];
      if (joinKeys(join).keys.length > 0) keyed[1 << p] |= masks[e];
    }
  for (const [p, part] of parts.entries()) {
    rows[1 << p] = written[1 << p] = estimateRows(part);
    // Where no join drops rows, the large dimensions come last, so that an aggregation can go before them.
    weights[1 << p] += Math.log2(rows[1 << p]) / 1000;
    costs[1 << p] = 0;
    streamed[1 << p] = 1 << p;
  }

  let whole = masks[0];
  for (let set = 3; set < sets; set++) {
    const first = set & -set;
    const others = set ^ first;
    if (others === 0) continue;
    written[set] = written[first] * written[others];
    for (let e = 0; e < masks.length; e++) if (masks[e] & first && masks[e] & others) written[set] *= shares[e];
    rows[set] = written[set] * impliedShare(implied, set);
    near[set] = near[first] | near[others];
    weights[set] = weights[first] * weights[others];
    linked[set] = linked[first] | linked[others];
    keyed[set] = keyed[first] | keyed[others];
    for (let b = others; b > 0; b = (b - 1) & others) {
      const a = set ^ b;
      if (costs[a] === Infinity || costs[b] === Infinity || !((linked[a] | near[a]) & b)) continue;
      const probe = rows[a] >= rows[b] ? a : b;
      const build = set ^ probe;
      const isFiltered = cuts[probe] !== 0 && (keyed[build] & probe) === streamed[probe];
      const spared = isFiltered ? FILTERED_SAVING * Math.max(0, rows[probe] - rows[set]) : 0;
      const work = BUILD_COST * rows[build] + ((keyed[a] | near[a]) & b ? 0 : PAIR_COST * rows[a] * rows[b]) - spared;
      // Estimates may overflow, and a set that is connected must still get a plan.
      const cost = Math.min(Number.MAX_VALUE, costs[a] + costs[b] + work + rows[set] * weights[set] || 0);
      if (cost >= costs[set]) continue;
      costs[set] = cost;
      cuts[set] = b;
      streamed[set] = streamed[probe];
    }
    if (cuts[set] !== 0 && (set & whole) === whole) whole = set;
  }
  const treeOf = (set: number): Plan =>
    cuts[set] === 0 ? parts[31 - Math.clz32(set)] : combine(treeOf(set ^ cuts[set]), treeOf(cuts[set]));
  treeOf(whole);
}
