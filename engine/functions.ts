/** Adds JavaScript functions to the registry that the parser is handed. */
import { coercesTo } from "../core/coercion.ts";
import { PairqlError } from "../core/errors.ts";
import type {
  AggregateDeclaration,
  FunctionDeclaration,
  FunctionRegistry,
  FunctionsByName,
  ScalarDeclaration,
} from "../core/functions.ts";
import { foldCase } from "../core/names.ts";
import { refuseUnknown } from "../core/options.ts";
import type { FunctionRef, UserFunction } from "../core/user-function.ts";
import { builtinFunctions } from "../runtime/expressions/registry.ts";
import { AGGREGATE_FAMILIES, SCALAR_FAMILIES } from "../runtime/functions/families.ts";
import { referenceTo } from "../runtime/functions/user/references.ts";
import { describeValue } from "../runtime/hash/objects/keys.ts";
import type { Engine } from "./engine.ts";
import { typeNamed } from "./type-names.ts";

/** Only the SQL knows the arguments' types. Declared as a method, so that it takes a function with narrower ones. */
export type SqlFunction = { call(...args: unknown[]): unknown }["call"];

/** The SQL signature of a registered function. */
export interface FunctionOptions {
  /** The SQL type of the result, such as "VARCHAR". A value that does not fit it is an error. */
  readonly returns: string;
  /** The SQL types of the arguments. Without these, any arguments are handed over as they are. */
  readonly parameters?: readonly string[];
  /** Has it called with NULL arguments too, as `null`. */
  readonly acceptsNull?: boolean;
}

/** An aggregate for `db.registerAggregate`. The functions may change the combiners that they are handed. */
export interface Aggregate<Combiner, Args extends unknown[] = unknown[]> extends FunctionOptions {
  /** Makes a combiner of a group's first row in a partition. */
  createCombiner(...args: Args): Combiner;
  /** Adds a further row to a combiner. */
  mergeValue(combiner: Combiner, ...args: Args): Combiner;
  /** Merges the combiners that two partitions made for one group. */
  mergeCombiners(a: Combiner, b: Combiner): Combiner;
  /** From a group's combiner to its result. Without it, the combiner is the result. */
  finish?(combiner: Combiner): unknown;
}

const OPTIONS = ["returns", "parameters", "acceptsNull"];
const COMBINING = ["createCombiner", "mergeValue", "mergeCombiners"] as const;

export function withFunction(engine: Engine, name: string, fn: unknown, options: FunctionOptions): FunctionRegistry {
  if (options === undefined)
    throw new PairqlError("TYPE", 'registerFunction needs the type of the result, as in { returns: "VARCHAR" }');
  refuseUnknown(options, OPTIONS);
  const declaration = declare(engine, name, [referenceTo(fn, "The second argument of registerFunction")], options);
  // Nothing is known of what the function does, so planning neither calls nor moves it.
  return replacing(engine.functions, foldCase(name), { scalar: { ...declaration, acceptsNull: true, volatile: true } });
}

export function withAggregate<Args extends unknown[], C>(
  engine: Engine,
  name: string,
  aggregate: Aggregate<C, Args>,
): FunctionRegistry {
  refuseUnknown(aggregate, [...OPTIONS, ...COMBINING, "finish"]);
  const members = aggregate.finish === undefined ? COMBINING : ([...COMBINING, "finish"] as const);
  const functions = members.map((member): FunctionRef => {
    const ref = referenceTo(aggregate[member], member);
    return ref.kind === "closure" ? { ...ref, closure: ref.closure.bind(aggregate) } : ref;
  });
  const declaration = declare(engine, name, functions, aggregate);
  return replacing(engine.functions, foldCase(name), { aggregate: declaration });
}

/** What a user has registered under a name. It hides every built-in function of that name. */
interface Registered {
  readonly scalar?: ScalarDeclaration;
  readonly aggregate?: AggregateDeclaration;
}

const registrations = new WeakMap<FunctionRegistry, ReadonlyMap<string, Registered>>();

function replacing(before: FunctionRegistry, name: string, declared: Registered): FunctionRegistry {
  const own = new Map(registrations.get(before)).set(name, declared);
  function over<F>(builtins: FunctionsByName<F>, pick: (registered: Registered) => F | undefined): FunctionsByName<F> {
    const has = (key: string) => (own.has(key) ? pick(own.get(key) ?? {}) !== undefined : builtins.has(key));
    return {
      has,
      keys: () => [...builtins.keys(), ...own.keys()].filter(has),
      get: (key) => (own.has(key) ? pick(own.get(key) ?? {}) : builtins.get(key)),
    };
  }
  const registry: FunctionRegistry = {
    ...builtinFunctions,
    scalars: over(builtinFunctions.scalars, ({ scalar }) => scalar),
    aggregates: over(builtinFunctions.aggregates, ({ aggregate }) => aggregate),
    windows: new Map([...builtinFunctions.windows].filter(([key]) => !own.has(key))),
  };
  registrations.set(registry, own);
  return registry;
}

function declare(
  engine: Engine,
  name: unknown,
  functions: readonly FunctionRef[],
  options: FunctionOptions,
): FunctionDeclaration {
  if (typeof name !== "string" || !/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name))
    throw new PairqlError(
      "TYPE",
      `A function's name must be letters, digits and underscores, not ${describeValue(name)}`,
    );
  const { parameters, acceptsNull = false } = options;
  if (typeof acceptsNull !== "boolean") throw new PairqlError("TYPE", 'The option "acceptsNull" must be true or false');
  if (parameters !== undefined && !Array.isArray(parameters))
    throw new PairqlError("TYPE", 'The option "parameters" must be an array of SQL types');
  const returns = typeNamed(options.returns, 'The option "returns"');
  const wanted = parameters?.map((type, i) => typeNamed(type, `Parameter ${i + 1}`));
  const user: UserFunction = { kind: "user", name, functions, acceptsNull, decimals: engine.settings.decimals };
  return {
    names: [nameInPlans(foldCase(name))],
    signature(args) {
      const fits = !wanted || (wanted.length === args.length && args.every((arg, i) => coercesTo(arg, wanted[i])));
      return fits ? { parameters: wanted ?? args.map((arg) => arg.type), returns, user: { ...user } } : undefined;
    },
  };
}

/** Rewrites know the core's functions by name, and must not take one that replaces them for the original. */
function nameInPlans(name: string): string {
  if (SCALAR_FAMILIES.has(name) || AGGREGATE_FAMILIES.has(name)) return name;
  const { scalars, aggregates, windows } = builtinFunctions;
  return [scalars, aggregates, windows].some((functions) => functions.has(name)) ? `user.${name}` : name;
}
