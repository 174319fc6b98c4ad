import type { Constant, FunctionRef, UserFunction } from "../core/user-function.ts";

/** The JavaScript that some work calls. It decides where the work can run, and what a thread must load first. */
export interface FunctionUse {
  /** Whether it holds a closure, or a value that can no more leave the calling thread than a closure can. */
  readonly hasClosure: boolean;
  readonly modules: readonly Extract<FunctionRef, { kind: "module" }>[];
  readonly sqlFunctions: readonly UserFunction[];
}

/** The objects within plain data of any shape, so that no operator can hide one. Columns and literals are left out. */
export function partsOf(work: object): Set<object> {
  const found = new Set([work]);
  for (const part of found) {
    if (kindOf(part) === "constant") continue;
    for (const member of Object.values(part)) if (mayHoldFunction(member)) found.add(member);
  }
  return found;
}

export const kindOf = (part: object): unknown => ("kind" in part ? part.kind : undefined);

export function functionsIn(work: object): FunctionUse {
  const modules: FunctionUse["modules"][number][] = [];
  const sqlFunctions: UserFunction[] = [];
  let hasClosure = false;
  for (const part of partsOf(work)) {
    const kind = kindOf(part);
    if (kind === "closure" || (kind === "constant" && !(part as Constant).travels)) hasClosure = true;
    if (kind === "module") modules.push(part as FunctionUse["modules"][number]);
    if (kind === "user") sqlFunctions.push(part as UserFunction);
  }
  return { hasClosure, modules, sqlFunctions };
}

const WITHOUT_FUNCTIONS = new Set<unknown>(["literal", "column", "concat"]);

function mayHoldFunction(value: unknown): value is object {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return false;
  return !WITHOUT_FUNCTIONS.has(kindOf(value));
}
