import { PairqlError } from "../core/errors.ts";
import { columnsIn, type Expr, fingerprint } from "../core/expr.ts";
import { mapInSteps, type Steps } from "../core/steps.ts";
import type { Grouping, Select, Term } from "../grammar/syntax.ts";
import type { Clause } from "./clause.ts";
import { NOT_PER_ROW } from "./deferred.ts";
import { bindTerm, termStart } from "./expressions.ts";
import type { GroupKeys } from "./grouping.ts";
import type { SelectList } from "./select-list.ts";

const MAX_GROUPING_SETS = 4096;

type Sets = number[][];

export function* bindGroupKeys(groupBy: Select["groupBy"] = [], list: SelectList): Steps<GroupKeys> {
  const { deferred } = list.clause;
  // A key is computed once, so its alias may be that of a volatile value.
  const clause: Clause = { ...list.clause, resolveAlias: (name, column) => column ?? list.aliased(name) };
  const keys: Expr[] = [];
  const positions = new Map<string, number>();
  const positionOf = (key: Expr): number => {
    if (!positions.has(fingerprint(key))) positions.set(fingerprint(key), keys.push(key) - 1);
    return positions.get(fingerprint(key)) as number;
  };

  if (groupBy === "all") {
    const isKey = (expr: Expr) =>
      columnsIn([expr]).length > 0 && deferred.allIn([expr]).every(({ kind }) => !NOT_PER_ROW.includes(kind));
    return {
      keys,
      sets: [
        list.outputs
          .map(({ expr }) => expr)
          .filter(isKey)
          .map(positionOf),
      ],
    };
  }

  function* keysIn(term: Term): Steps<number[]> {
    if (term.kind === "operator" && term.name === "row") return (yield* mapInSteps(term.args, keysIn)).flat();
    const key = list.atPosition(term) ?? (yield* bindTerm(term, clause));
    deferred.forbid(NOT_PER_ROW, [key], "GROUP BY", termStart(term));
    return [positionOf(key)];
  }
  function* setsOf(grouping: Grouping): Steps<Sets> {
    if (!("items" in grouping)) return [yield* keysIn(grouping)];
    const items = yield* mapInSteps(grouping.items, setsOf);
    if (grouping.kind === "sets") return items.flat();
    if (items.some((sets) => sets.length > 1))
      throw new PairqlError("BIND", `${grouping.kind.toUpperCase()} takes keys, not further grouping sets`, {
        at: grouping.at,
      });
    if (grouping.kind === "cube")
      return combinations(
        items.map(([set]) => [set, []]),
        grouping.at,
      );
    return Array.from({ length: items.length + 1 }, (_, dropped) => items.slice(0, items.length - dropped).flat(2));
  }
  return { sets: combinations(yield* mapInSteps(groupBy, setsOf), groupBy[0]?.at), keys };
}

/** Each way to take one set from every item, joined into one set. */
function combinations(items: readonly Sets[], at: number | undefined): Sets {
  if (items.reduce((count, sets) => count * sets.length, 1) > MAX_GROUPING_SETS)
    throw new PairqlError("LIMIT", `A query may have at most ${MAX_GROUPING_SETS} grouping sets`, { at });
  return items.reduce((before, sets) => before.flatMap((first) => sets.map((second) => [...first, ...second])), [[]]);
}
