/** From a function to the reference that a stage holds, and back on the thread that runs it. */
import { PairqlError, unsupported } from "../../../core/errors.ts";
import { didYouMean } from "../../../core/names.ts";
import type { AnyFunction, Constant, FunctionRef, HelperArgument } from "../../../core/user-function.ts";
import type { FunctionUse } from "../../../physical/functions.ts";
import { describeValue } from "../../hash/objects/keys.ts";
import * as helpers from "./builtins.ts";
import { survivesCloning } from "./cloning.ts";
import { handleOf, variableOf } from "./variables.ts";

export type Callable = (...args: unknown[]) => unknown;

type ModuleRef = FunctionUse["modules"][number];

const HELPERS = new Map<string, AnyFunction>(Object.entries(helpers));

const references = new WeakMap<AnyFunction, FunctionRef>(
  Array.from(HELPERS, ([name, helper]) => [helper, { kind: "helper", name, args: [] }]),
);

/** `what` is the argument's name, for the error if it is no function. */
export function referenceTo(fn: unknown, what: string): FunctionRef {
  if (typeof fn !== "function") throw new PairqlError("TYPE", `${what} must be a function, not ${describeValue(fn)}`);
  return references.get(fn as AnyFunction) ?? { kind: "closure", closure: fn as AnyFunction };
}

/** A helper with its first arguments given. It can travel if they can. */
export function partial<Given extends unknown[], Rest extends unknown[], Result>(
  helper: (...args: [...Given, ...Rest]) => Result,
  ...given: Given
): (...rest: Rest) => Result {
  const bound = (...rest: Rest) => helper(...given, ...rest);
  const { name } = references.get(helper as unknown as AnyFunction) as Extract<FunctionRef, { kind: "helper" }>;
  references.set(bound as unknown as AnyFunction, { kind: "helper", name, args: given.map(argumentFor) });
  return bound;
}

type Deferred = typeof import("./deferred/helpers.ts");

/** `partial` for a helper that is loaded with the operators, and so is known here by its name alone. */
export function deferred<Name extends keyof Deferred>(
  name: Name,
  ...given: Partial<Parameters<Deferred[Name]>>
): FunctionRef {
  return { kind: "helper", name, args: given.map(argumentFor) };
}

export function addHelpers(more: Deferred): void {
  for (const [name, helper] of Object.entries(more)) HELPERS.set(name, helper);
}

function argumentFor(value: unknown): HelperArgument {
  return typeof value === "function" ? referenceTo(value, "") : (variableOf(value) ?? constant(value));
}

export const constant = (value: unknown): Constant => ({ kind: "constant", value, travels: survivesCloning(value) });

/** Stands for a module's export wherever a function is taken. The module is loaded by the thread that calls it. */
export function moduleFunction(url: string, name: string): AnyFunction {
  const standIn = () => {
    throw new PairqlError("TYPE", `"${name}" from fromModule must be handed to an operation as it is, and not called`);
  };
  references.set(standIn, { kind: "module", url, name });
  return standIn;
}

const loadedModules = new Map<string, Record<string, unknown>>();

export async function loadModules(refs: readonly ModuleRef[]): Promise<void> {
  for (const { url } of refs) {
    if (loadedModules.has(url)) continue;
    try {
      loadedModules.set(url, await import(/* webpackIgnore: true */ /* @vite-ignore */ url));
    } catch (cause) {
      throw new PairqlError("IO", `The module ${url} could not be loaded: ${messageOf(cause)}`, { cause });
    }
  }
}

function exportOf({ url, name }: ModuleRef): Callable {
  const exports = loadedModules.get(url);
  if (!exports) throw unsupported(`Calling "${name}" while a query is planned`);
  // Node does not find every name that a CommonJS module exports.
  const found = exports[name] ?? (exports.default as Record<string, unknown> | undefined)?.[name];
  if (typeof found === "function") return found as Callable;
  throw new PairqlError("BIND", `${url} exports no function "${name}"${didYouMean(name, Object.keys(exports))}`);
}

/** The function itself. Its modules must have been loaded on this thread. */
export function resolve(ref: FunctionRef): Callable {
  if (ref.kind === "closure") return ref.closure as Callable;
  if (ref.kind === "module") return exportOf(ref);
  const helper = HELPERS.get(ref.name) as Callable;
  if (ref.args.length === 0) return helper;
  return helper.bind(undefined, ...ref.args.map(resolveArgument));
}

function resolveArgument(arg: HelperArgument): unknown {
  if (arg.kind === "constant") return arg.value;
  return arg.kind === "broadcast" || arg.kind === "accumulator" ? handleOf(arg) : resolve(arg);
}

export function messageOf(thrown: unknown): string {
  if (typeof thrown === "object" && thrown !== null && "message" in thrown) return String(thrown.message);
  return typeof thrown === "string" ? thrown : describeValue(thrown);
}

/** What an action rejects with when `where` threw. pairql's own errors keep their code. */
export function failure(where: string, cause: unknown): PairqlError {
  const code = cause instanceof PairqlError ? cause.code : "EXECUTION";
  return new PairqlError(code, `${where}: ${messageOf(cause)}`, { cause });
}

export const failedIn = (name: string, partition: number, cause: unknown): PairqlError =>
  failure(`${name} failed in partition ${partition}`, cause);
