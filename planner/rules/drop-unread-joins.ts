import type { Plan } from "../../logical/plan.ts";
import { mapInputs, readsAny } from "../../logical/traversal.ts";
import { joinKeys } from "../joins.ts";
import { hasSideEffects } from "../predicates.ts";
import { isUniqueOn } from "../uniqueness.ts";

/** A left join on a unique key gives each left row once, so it can go if nothing reads the columns that it adds. */
export function dropUnreadJoins(plan: Plan): Plan {
  const node = mapInputs(plan, dropUnreadJoins);
  if (node.kind !== "join" || node.type !== "left" || node.columns.some(readsAny(node.right.columns))) return node;
  const keys = joinKeys(node).keys.map((key) => key.right);
  return keys.length > 0 && !hasSideEffects(node.condition) && isUniqueOn(node.right, keys) ? node.left : node;
}
