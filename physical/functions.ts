import type { Constant, FunctionRef, HelperArgument, SharedVariable, UserFunction } from "../core/user-function.ts";
import { operatorsOf, type Pipeline } from "./pipeline.ts";
import { propertiesOf, subexpressions } from "./properties.ts";
import type { PartitionerSpec } from "./rdd.ts";

/** The JavaScript that some work calls. It decides where the work can run, and what a thread must load first. */
export interface FunctionUse {
  /** Whether it holds a closure, or a value that can no more leave the calling thread than a closure can. */
  readonly hasClosure: boolean;
  readonly modules: readonly Extract<FunctionRef, { kind: "module" }>[];
  readonly variables: readonly SharedVariable[];
  readonly sqlFunctions: readonly UserFunction[];
  /** The names of the built-in functions, some of which load on first use. */
  readonly builtins: readonly string[];
}

/** What a pipeline calls, and the partitioners of its input or output. */
export function functionsIn(pipeline: Pipeline, partitioners: readonly PartitionerSpec[] = []): FunctionUse {
  const operators = operatorsOf(pipeline).map(propertiesOf);
  const scalars = subexpressions(operators.flatMap(({ exprs }) => exprs)).filter((expr) => expr.kind === "call");
  const calls = [...scalars, ...operators.flatMap(({ calls }) => calls)];
  const sqlFunctions = [...new Set(calls.flatMap(({ user }) => user ?? []))];
  const builtins = [...new Set(calls.flatMap(({ name, user }) => (user ? [] : name)))];
  const refs = [...operators, ...sqlFunctions].flatMap(({ functions }) => functions);
  return { ...functionsBehind([...refs, ...partitioners.flatMap(partitionerFunctions)]), sqlFunctions, builtins };
}

/** What these refer to, through the arguments of helpers too. */
export function functionsBehind(refs: readonly HelperArgument[]): FunctionUse {
  const found = new Set(refs);
  for (const ref of found) if (ref.kind === "helper") for (const arg of ref.args) found.add(arg);
  const all = [...found];
  return {
    hasClosure: all.some((ref) => ref.kind === "closure" || ("travels" in ref && !ref.travels)),
    modules: all.filter((ref) => ref.kind === "module"),
    variables: all.filter((ref) => ref.kind === "broadcast" || ref.kind === "accumulator"),
    sqlFunctions: [],
    builtins: [],
  };
}

function partitionerFunctions(partitioner: PartitionerSpec): (FunctionRef | Constant)[] {
  switch (partitioner.kind) {
    case "hash":
      return [];
    case "range":
      return partitioner.bounds ? [partitioner.bounds] : [];
    case "custom":
      return [partitioner.getPartition];
  }
}
