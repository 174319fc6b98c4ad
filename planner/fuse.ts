/** Makes one plan of several that are alike, after Bruno and others' "Computation Reuse via Fusion in Amazon Athena". */
import { and, type Column, columnsIn, conjuncts, type Expr, fingerprint, mapAggregate, or } from "../core/expr.ts";
import { columnFor, filtered, join } from "../logical/builder.ts";
import type { AggregateNode, FilterNode, JoinNode, Plan, ProjectNode, ScanNode, SharedNode } from "../logical/plan.ts";
import { inputsOf } from "../logical/traversal.ts";
import { cannotFail } from "./bounds.ts";
import { CallList } from "./decompose.ts";
import { joinKeys } from "./joins.ts";
import { isColumn, substitute, withoutRepeats } from "./predicates.ts";

/** How to get one of the plans from the fused one. */
interface Member {
  /** The fused plan's column for each of its own. */
  readonly sources: readonly Column[];
  /** The conditions that pick its rows. */
  readonly only: readonly Expr[];
}

export interface Fused {
  readonly plan: Plan;
  readonly members: readonly Member[];
}

/** Whether the filters on a table may differ, so that it gives the rows that any of the plans wants. */
type MayWiden = (table: ScanNode) => boolean;

/** The plans must be deterministic, and have the same kinds of nodes, in the same places, over the same tables. */
export function fuse(plans: readonly Plan[], mayWiden: MayWiden): Fused | undefined {
  const [first] = plans;
  if (first.kind === "scan" || first.kind === "shared") return fuseLeaves(plans as (ScanNode | SharedNode)[]);
  const inputs: Fused[] = [];
  for (const i of inputsOf(first).keys()) {
    const input = fuse(
      plans.map((plan) => inputsOf(plan)[i]),
      mayWiden,
    );
    if (!input) return undefined;
    inputs.push(input);
  }
  const given = plans.map((plan, m) => ({
    restate: substitute(
      inputsOf(plan).flatMap((input) => input.columns),
      inputs.flatMap((input) => input.members[m].sources),
    ),
    only: inputs.flatMap((input) => input.members[m].only),
  }));
  const below = { inputs: inputs.map((input) => input.plan), given, isWidened: given.some(({ only }) => only.length) };
  if (first.kind === "filter") return fuseFilters(plans as FilterNode[], below, mayWiden);
  if (first.kind === "project") return fuseProjections(plans as ProjectNode[], below);
  if (first.kind === "join") return fuseJoins(plans as JoinNode[], below);
  return first.kind === "aggregate" ? fuseAggregates(plans as AggregateNode[], below) : undefined;
}

/** The fused inputs, and for each plan how its expressions read them and which of their rows are its own. */
interface Below {
  readonly inputs: readonly Plan[];
  readonly given: readonly { readonly restate: (expr: Expr) => Expr; readonly only: readonly Expr[] }[];
  readonly isWidened: boolean;
}

/** One new column for all the items that have the same name. */
function united<Item>(lists: readonly (readonly Item[])[], nameOf: (item: Item) => unknown, plans: readonly Plan[]) {
  const found = new Map<unknown, { item: Item; column: Column }>();
  const sources = lists.map((items, m) =>
    items.map((item, c) => {
      const entry = found.get(nameOf(item)) ?? { item, column: columnFor(plans[m].columns[c]) };
      found.set(nameOf(item), entry);
      return entry.column;
    }),
  );
  const entries = [...found.values()];
  return { sources, items: entries.map(({ item }) => item), columns: entries.map(({ column }) => column) };
}

function fuseLeaves(plans: readonly (ScanNode | SharedNode)[]): Fused {
  const [first] = plans;
  const lists = plans.map((plan) => (plan.kind === "scan" ? plan.positions : plan.sources.map(({ id }) => id)));
  const { sources, items, columns } = united(lists, (item) => item, plans);
  const members = sources.map((sources) => ({ sources, only: [] }));
  if (first.kind === "scan") return { plan: { ...first, positions: items, columns }, members };
  const byId = new Map(first.definition.columns.map((column) => [column.id, column]));
  return { plan: { ...first, sources: items.map((id) => byId.get(id) as Column), columns }, members };
}

const areAlike = (lists: readonly (readonly Expr[])[]): boolean =>
  new Set(lists.map((exprs) => JSON.stringify(exprs.map(fingerprint)))).size === 1;

/** The members of a node that passes its inputs' columns on. */
const passedOn = (plans: readonly Plan[], { given }: Below): Member[] =>
  plans.map(({ columns }, m) => ({ sources: columns.map(given[m].restate) as Column[], only: given[m].only }));

function fuseFilters(plans: readonly FilterNode[], below: Below, mayWiden: MayWiden): Fused | undefined {
  const [input] = below.inputs;
  if (below.isWidened) return undefined;
  const terms = plans.map((plan, m) => conjuncts(below.given[m].restate(plan.condition)));
  const members = passedOn(plans, below);
  if (areAlike(terms)) return { plan: filtered(input, terms[0]), members };
  // A term is now tested in another order, and on rows that the others would have kept from it.
  if (input.kind !== "scan" || !mayWiden(input) || !terms.flat().every((term) => cannotFail(input, term)))
    return undefined;
  const names = terms.map((own) => new Set(own.map(fingerprint)));
  const isCommon = (term: Expr) => names.every((own) => own.has(fingerprint(term)));
  const rests = terms.map((own) => own.filter((term) => !isCommon(term)));
  const either = rests.every((rest) => rest.length > 0) ? [or(withoutRepeats(rests.map(and)))] : [];
  return {
    plan: filtered(input, [...terms[0].filter(isCommon), ...either]),
    members: members.map((member, m) => ({ ...member, only: rests[m] })),
  };
}

function fuseProjections(plans: readonly ProjectNode[], { inputs, given, isWidened }: Below): Fused | undefined {
  if (isWidened && !plans.every((plan) => plan.exprs.every(isColumn))) return undefined;
  const lists = plans.map((plan, m) => plan.exprs.map(given[m].restate));
  const { sources, items, columns } = united(lists, fingerprint, plans);
  const tested = columnsIn(given.flatMap(({ only }) => only));
  return {
    plan: { kind: "project", input: inputs[0], exprs: [...items, ...tested], columns: [...columns, ...tested] },
    members: given.map(({ only }, m) => ({ sources: sources[m], only })),
  };
}

function fuseJoins(plans: readonly JoinNode[], below: Below): Fused | undefined {
  const [first] = plans;
  const conditions = plans.map((plan, m) => [below.given[m].restate(plan.condition)]);
  if (first.mark || plans.some(({ type }) => type !== first.type) || !areAlike(conditions)) return undefined;
  if (below.isWidened && (first.type !== "inner" || joinKeys(first).residual.length > 0)) return undefined;
  return { plan: join(first.type, below.inputs[0], below.inputs[1], conditions[0]), members: passedOn(plans, below) };
}

/** With no keys there is one row whatever the input, so each plan's conditions can become its aggregates' FILTER. */
function fuseAggregates(plans: readonly AggregateNode[], { inputs, given, isWidened }: Below): Fused | undefined {
  const keys = plans.map((plan, m) => plan.keys.map(given[m].restate));
  if (!areAlike(keys) || (isWidened && keys[0].length > 0)) return undefined;
  const written = plans.flatMap((plan) => plan.aggregates);
  if (written.some((call) => call.user || call.orderBy.length > 0 || (isWidened && call.filter))) return undefined;
  const keyColumns = keys[0].map((_, k) => columnFor(plans[0].columns[k]));
  const calls = new CallList();
  const members = plans.map((plan, m) => {
    const { restate, only } = given[m];
    const results = plan.aggregates.map((call) =>
      calls.add({ ...mapAggregate(call, restate), ...(only.length > 0 && { filter: and(only) }) }),
    );
    return { sources: [...keyColumns, ...results], only: [] };
  });
  return { plan: calls.over(inputs[0], keys[0], keyColumns), members };
}
