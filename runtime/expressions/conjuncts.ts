/** The terms of an AND that can be tested on a stored column, each as the set of what passes. */

import { argsOf, type Column, type Expr } from "../../core/expr.ts";
import { outsideArena } from "../vector/arena.ts";
import type { StoredColumn } from "../vector/packed.ts";
import { rowsTrue } from "../vector/selection.ts";
import { type Dictionary, type DictionaryVector, type Int32Vector, utf8Vector, type Vector } from "../vector/vector.ts";
import type { ColumnTest } from "./column-tests.ts";
import type { Evaluator } from "./conditional.ts";
import { exactColumn, excludedRange, splitRanges } from "./ranges.ts";
import { allOf, type Selector } from "./select.ts";
import { mergeEqualities } from "./sets.ts";
import { setOfIntegers, type ValueSet } from "./value-sets.ts";

/** How a term is compiled like any other, for the layouts that have no set. */
interface Compiler {
  selector(term: Expr): Selector;
  evaluator(term: Expr): Evaluator;
}

/** The bits for a list of integers take at most 128 KB. */
const MAX_LIST_SPAN = 2 ** 20;
/** A dictionary is tested as a whole once a row has come for every so many of its entries. */
const ENTRIES_PER_ROW = 8;
/** A pass over more would hold the thread. */
const MAX_ENTRIES = 2 ** 20;
const EVERY_VALUE: ValueSet = { min: -Infinity, max: Infinity };
const COMPARISONS = ["=", "!=", "<", "<=", ">", ">="];

/** Counts the rows that come with a dictionary, and tells when they repay another pass over so many of its entries. */
export class DictionaryUse {
  private id = "";
  private rows = 0;

  repays({ dictionary, length }: DictionaryVector, entries = dictionary.length): boolean {
    this.rows = length + (dictionary.id === this.id ? this.rows : 0);
    this.id = dictionary.id;
    // Rows that were picked from plain text have few of its entries.
    if (!dictionary.distinct || entries > Math.min(MAX_ENTRIES, ENTRIES_PER_ROW * this.rows)) return false;
    this.rows = 0;
    return true;
  }
}

const ofIntegers = (set: ValueSet) => (column: StoredColumn) => ("min" in column ? set : undefined);

function listedIntegers(term: Expr): { column: Column; set: ValueSet } | undefined {
  const column = term.kind === "in" && term.args.length === 1 ? exactColumn(term.args[0]) : undefined;
  if (term.kind !== "in" || !column) return undefined;
  if (!term.members.every((member) => typeof member === "number" && (member | 0) === member)) return undefined;
  const members = Int32Array.from(new Set(term.members as readonly number[])).sort();
  return members[members.length - 1] - members[0] < MAX_LIST_SPAN ? { column, set: setOfIntegers(members) } : undefined;
}

/** The column of text that a term compares with constants, if it does no more. */
function comparedText(term: Expr): Column | undefined {
  if (term.kind !== "in" && !(term.kind === "call" && COMPARISONS.includes(term.name))) return undefined;
  const [column, ...others] = term.args.filter((arg) => arg.kind !== "literal");
  return column?.kind === "column" && column.type.kind === "VARCHAR" && others.length === 0 ? column : undefined;
}

function textSets(term: Expr, position: number, compiler: Compiler): ColumnTest["setFor"] {
  const name = term.kind === "call" ? term.name : "";
  const isAgainstEmpty = argsOf(term).some((arg) => arg.kind === "literal" && arg.value === "");
  const lengths =
    isAgainstEmpty && (name === "=" || name === "!=") ? { min: 0, max: 0, isNegated: name === "!=" } : undefined;
  const use = new DictionaryUse();
  let evaluate: Evaluator | undefined;
  let known: { readonly id: string; readonly codes: ValueSet } | undefined;
  const codesIn = (dictionary: Dictionary): ValueSet => {
    const { length, offsets } = dictionary;
    if (lengths) {
      let empty = 0;
      while (empty < length && offsets[empty] < offsets[empty + 1]) empty++;
      return { ...lengths, min: empty, max: empty };
    }
    const columns: Vector[] = [];
    columns[position] = utf8Vector(dictionary, null, length);
    evaluate ??= compiler.evaluator(term);
    const { values, valid } = evaluate({ length, columns }) as Int32Vector;
    return setOfIntegers(rowsTrue(values, valid), { min: 0, max: length - 1 });
  };
  return (column) => {
    if (column.kind !== "dictionary") return lengths;
    const { dictionary } = column;
    if (known?.id === dictionary.id) return known.codes;
    if (!use.repays(column)) return undefined;
    known = { id: dictionary.id, codes: outsideArena(() => codesIn(dictionary)) };
    return known.codes;
  };
}

export function splitConjuncts(terms: readonly Expr[], compiler: Compiler): { tests: ColumnTest[]; others: Expr[] } {
  const testOf = ({ id }: Column, standsFor: readonly Expr[], setFor: ColumnTest["setFor"]): ColumnTest => {
    let select: Selector | undefined;
    const otherwise: Selector = (batch, rows) => {
      select ??= outsideArena(() => allOf(standsFor.map(compiler.selector)));
      return select(batch, rows);
    };
    return { position: id, setFor, otherwise };
  };
  const asTest = (term: Expr): ColumnTest | undefined => {
    const [subject] = argsOf(term);
    if (term.kind === "column") return testOf(term, [term], ofIntegers({ min: 1, max: 1 }));
    if (term.kind === "call" && subject?.kind === "column" && term.name === "not")
      return testOf(subject, [term], ofIntegers({ min: 0, max: 0 }));
    if (term.kind === "call" && subject?.kind === "column" && term.name === "is not null")
      return testOf(subject, [term], () => EVERY_VALUE);
    const excluded = excludedRange(term);
    if (excluded)
      return testOf(excluded.column, [term], ofIntegers({ min: excluded.min, max: excluded.max, isNegated: true }));
    const listed = listedIntegers(term);
    if (listed) return testOf(listed.column, [term], ofIntegers(listed.set));
    const text = comparedText(term);
    return text && testOf(text, [term], textSets(term, text.id, compiler));
  };
  const { ranges, others: rest } = splitRanges(terms);
  const tests = ranges.map(({ column, min, max, terms }) => testOf(column, terms, ofIntegers({ min, max })));
  const others: Expr[] = [];
  for (const term of rest) {
    const merged = term.kind === "or" ? mergeEqualities(term.args) : [term];
    const test = merged.length === 1 ? asTest(merged[0]) : undefined;
    if (test) tests.push(test);
    else others.push(term);
  }
  return { tests, others };
}
