/**
 * Broadcasts and accumulators, as tasks see them. On the calling thread a function is handed the user's own object.
 * Elsewhere it gets a stand-in, and what it adds goes back with the task's result.
 */
import { PairqlError } from "../../../core/errors.ts";
import type { SharedVariable } from "../../../core/user-function.ts";
import { describeValue } from "../../hash/objects/keys.ts";
import { survivesCloning } from "./cloning.ts";

export interface VariableHandle {
  readonly value: unknown;
  add?(term: unknown): void;
}

/** The terms that a task has for each accumulator, by its id. */
export type AccumulatorUpdates = ReadonlyMap<number, readonly unknown[]>;

type AccumulatorRef = Extract<SharedVariable, { kind: "accumulator" }>;

const handles = new WeakMap<SharedVariable, VariableHandle>();
const variables = new WeakMap<object, SharedVariable>();

export function declareVariable(variable: SharedVariable, handle: VariableHandle): void {
  handles.set(variable, handle);
  variables.set(handle, variable);
}

export const handleOf = (variable: SharedVariable): VariableHandle => handles.get(variable) as VariableHandle;
export const variableOf = (value: unknown): SharedVariable | undefined => variables.get(value as object);

export function checkTerm(term: unknown, sums: "number" | "bigint"): number {
  if (typeof term === sums) return term as number;
  throw new PairqlError("TYPE", `The accumulator adds up ${sums}s, but was given ${describeValue(term)}`);
}

/** On the calling thread, for a task that has ended. */
export function applyUpdates(used: readonly SharedVariable[], updates: AccumulatorUpdates | undefined): void {
  for (const variable of used) for (const term of updates?.get(variable.id) ?? []) handleOf(variable).add?.(term);
}

/** Those of the running task. A task that calls a user's module has its thread to itself. */
let pending = new Map<number, unknown[]>();

/** On another thread, for a stage that has arrived. `broadcasts` has the values by id. */
export function linkVariables(used: readonly SharedVariable[], broadcasts: ReadonlyMap<number, unknown>): void {
  for (const variable of used)
    handles.set(variable, variable.kind === "broadcast" ? { value: broadcasts.get(variable.id) } : standIn(variable));
}

export async function withUpdates<Result>(
  used: readonly SharedVariable[],
  runTask: () => Promise<Result>,
): Promise<Result & { readonly updates?: AccumulatorUpdates }> {
  const updates = new Map<number, unknown[]>();
  if (used.length > 0) pending = updates;
  const result = await runTask();
  return { ...result, updates: updates.size > 0 ? updates : undefined };
}

function standIn({ id, sums }: AccumulatorRef): VariableHandle {
  return {
    get value(): never {
      throw new PairqlError("UNSUPPORTED", "A task can add to an accumulator, but cannot read it");
    },
    add(term) {
      const terms = pending.get(id);
      if (sums && terms) terms[0] = (terms[0] as number) + checkTerm(term, sums);
      else if (terms) terms.push(copyOfTerm(term));
      else pending.set(id, [sums ? checkTerm(term, sums) : copyOfTerm(term)]);
    },
  };
}

/** The function may go on to change what it has added. */
function copyOfTerm(term: unknown): unknown {
  if (survivesCloning(term)) return typeof term === "object" ? structuredClone(term) : term;
  throw new PairqlError("TYPE", "What a module function adds to an accumulator must be plain data");
}
