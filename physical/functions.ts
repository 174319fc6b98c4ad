import type { Constant, FunctionRef, UserFunction } from "../core/user-function.ts";

/** The JavaScript that some work calls. It decides where the work can run, and what a thread must load first. */
export interface FunctionUse {
  /** Whether it holds a closure, or a value that can no more leave the calling thread than a closure can. */
  readonly hasClosure: boolean;
  readonly modules: readonly Extract<FunctionRef, { kind: "module" }>[];
  readonly sqlFunctions: readonly UserFunction[];
}

/** Looks through plain data of any shape, so that no operator can hide a function. */
export function functionsIn(work: object): FunctionUse {
  const modules: FunctionUse["modules"][number][] = [];
  const sqlFunctions: UserFunction[] = [];
  let hasClosure = false;
  const found = new Set([work]);
  for (const part of found) {
    const kind = "kind" in part ? part.kind : undefined;
    if (kind === "closure" || (kind === "constant" && !(part as Constant).travels)) hasClosure = true;
    if (kind === "constant") continue;
    if (kind === "module") modules.push(part as FunctionUse["modules"][number]);
    if (kind === "user") sqlFunctions.push(part as UserFunction);
    for (const member of Object.values(part)) if (mayHoldFunction(member)) found.add(member);
  }
  return { hasClosure, modules, sqlFunctions };
}

const WITHOUT_FUNCTIONS = new Set<unknown>(["literal", "column", "concat"]);

function mayHoldFunction(value: unknown): value is object {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return false;
  return !("kind" in value && WITHOUT_FUNCTIONS.has(value.kind));
}
