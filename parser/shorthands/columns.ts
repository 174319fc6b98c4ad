/** `COLUMNS(…)` repeats the expression around it for each column that it picks, and `*COLUMNS(…)` lists them as arguments. */
import { PairqlError } from "../../core/errors.ts";
import { foldCase } from "../../core/names.ts";
import { runToEnd } from "../../core/steps.ts";
import type { Value } from "../../core/types.ts";
import {
  type CallTerm,
  callOf,
  nameAsString,
  operation,
  type SelectItem,
  star,
  type Term,
} from "../../grammar/syntax.ts";
import type { Clause } from "../clause.ts";
import { bindConstant } from "../expressions.ts";
import { resolvedName, unknownColumn } from "../scope.ts";
import { expandStar, type SelectedColumn, starFilteredBy } from "../star.ts";
import { syntaxKey } from "../syntax-key.ts";

/** One copy of a term. `pattern` is the regular expression that picked its column. */
interface Copy {
  readonly term: Term;
  readonly name?: string;
  readonly pattern?: Term;
}

const isCallOf = <Name extends string>(name: Name, term: Term): term is CallTerm & { name: Name } =>
  term.kind === "call" && term.name === name;

/** The syntax with each outermost term replaced for which `change` gives another. A subquery has columns of its own. */
function rewrite<Syntax>(syntax: Syntax, change: (term: Term) => Term | undefined): Syntax {
  if (typeof syntax !== "object" || syntax === null) return syntax;
  if (Array.isArray(syntax)) return syntax.map((item) => rewrite(item, change)) as Syntax;
  const changed = "kind" in syntax && change(syntax as unknown as Term);
  const inner = ([key, value]: [string, unknown]) => [key, key === "query" ? value : rewrite(value, change)];
  return (changed || Object.fromEntries(Object.entries(syntax).map(inner))) as Syntax;
}

function columnsCallsIn(term: Term, { env: { functions } }: Clause): CallTerm[] {
  const calls: CallTerm[] = [];
  if (functions.scalars.has("columns") || functions.aggregates.has("columns")) return calls;
  rewrite(term, (inner) => (isCallOf("columns", inner) && calls.push(inner) ? inner : undefined));
  return calls;
}

const evaluate = (term: Term, clause: Clause): Value =>
  clause.env.functions.evaluate(bindConstant(term, clause, "COLUMNS"));

function pick({ args, at }: CallTerm, clause: Clause): { columns: SelectedColumn[]; pattern?: Term } {
  const fault = "COLUMNS takes a star, a regular expression, a list of names or a lambda";
  if (args.length !== 1) throw new PairqlError("BIND", fault, { at });
  const [picker] = args;
  const filtered = starFilteredBy(picker);
  const all = runToEnd(expandStar(picker.kind === "star" ? picker : (filtered ?? star(at)), clause));
  if (picker.kind === "star") return { columns: all };
  const text = (name: string) => nameAsString({ text: name, at });
  const passing = (test: (name: Term) => Term) => all.filter(({ name }) => evaluate(test(text(name)), clause) === 1);
  if (filtered) {
    const isRegex = picker.kind === "operator" && picker.name === "regexp_full_match";
    const columns = passing((name) => rewrite(picker, (term) => (term === filtered ? name : undefined)));
    return { columns, pattern: isRegex ? picker.args[1] : undefined };
  }
  const names = callOf(
    "list_value",
    all.map(({ name }) => text(name)),
    at,
  );
  const picked = evaluate(
    picker.kind === "operator" && ["lambda", "arrow"].includes(picker.name)
      ? callOf("list_filter", [names, picker], at)
      : picker,
    clause,
  );
  if (typeof picked === "string")
    return { columns: passing((name) => callOf("regexp_matches", [name, picker], at)), pattern: picker };
  if (!Array.isArray(picked) || !picked.every((name) => typeof name === "string"))
    throw new PairqlError("BIND", fault, { at });
  const known = new Set(all.map(({ name }) => foldCase(name)));
  const stray = picked.find((name) => !known.has(foldCase(name)));
  if (stray !== undefined) throw unknownColumn(all, { parts: [stray], at });
  const wanted = new Set(picked.map(foldCase));
  return { columns: all.filter(({ name }) => wanted.has(foldCase(name))) };
}

function unpacked(root: Term, clause: Clause): Term {
  const isPacked = (term: Term): term is CallTerm & { name: "unpack" } =>
    isCallOf("unpack", term) && term.args.length === 1 && columnsCallsIn(term, clause).length > 0;
  return rewrite(root, (term) => {
    if (isPacked(term))
      throw new PairqlError("BIND", "*COLUMNS may stand only among a call's arguments or in a list", { at: term.at });
    const takesAny = term.kind === "call" || (term.kind === "operator" && ["in", "row"].includes(term.name));
    if (!takesAny || !term.args.some(isPacked)) return undefined;
    const label = (name = "") => (term.name === "struct_pack" ? [nameAsString({ text: name, at: term.at })] : []);
    const args = term.args.flatMap((arg) =>
      isPacked(arg) ? copiesOf(arg.args[0], clause).flatMap((copy) => [...label(copy.name), copy.term]) : [arg],
    );
    return unpacked({ ...term, args }, clause);
  });
}

function copiesOf(written: Term, clause: Clause): Copy[] {
  const term = starFilteredBy(written) ? callOf("columns", [written], written.at) : unpacked(written, clause);
  const [call, ...others] = columnsCallsIn(term, clause);
  if (!call) return [{ term }];
  const odd = others.find((other) => syntaxKey(other) !== syntaxKey(call));
  if (odd) throw new PairqlError("BIND", "Each COLUMNS in one expression must be written alike", { at: odd.at });
  const { columns, pattern } = pick(call, clause);
  if (columns.length === 0) throw new PairqlError("BIND", "No column matches this", { at: call.at });
  return columns.map(({ name, expr }) => ({
    term: rewrite(term, (inner) => (isCallOf("columns", inner) ? resolvedName(name, expr, inner.at) : undefined)),
    name,
    pattern,
  }));
}

export const expandTerm = (term: Term, clause: Clause): Term[] => copiesOf(term, clause).map((copy) => copy.term);

/** Each part of an AND must hold for all of its own columns. */
export function expandCondition(term: Term, clause: Clause): Term {
  const isAnd = term.kind === "operator" && term.name === "and";
  return operation(
    "and",
    isAnd ? term.args.map((arg) => expandCondition(arg, clause)) : expandTerm(term, clause),
    term.at,
  );
}

/** A copy is named as its column is. In an alias, `\0` is that name, and `\1` to `\9` are the pattern's groups. */
export function expandItems(items: readonly SelectItem[], clause: Clause): SelectItem[] {
  return items.flatMap(({ term: written, alias }) =>
    copiesOf(written, clause).map(({ term, name, pattern }): SelectItem => {
      if (name === undefined) return { term, alias };
      const { at } = term;
      const group = (_: string, text: string): string => {
        if (text === "0" || text === "\\") return text === "0" ? name : text;
        if (!pattern)
          throw new PairqlError("BIND", `\\${text} in an alias needs a regular expression in COLUMNS`, { at });
        const args: Term[] = [nameAsString({ text: name, at }), pattern, { kind: "number", text, at }];
        return String(evaluate(callOf("regexp_extract", args, at), clause));
      };
      return { term, alias: alias?.replace(/\\([\d\\])/g, group) || name };
    }),
  );
}
