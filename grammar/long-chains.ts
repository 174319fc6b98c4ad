/** Programs write chains that are thousands of links long. Here they become shallow, so that no stack has to hold them. */
import type { IToken, TokenType } from "chevrotain";
import type { Steps } from "../core/steps.ts";
import { checkLimit, limitOn } from "./limits.ts";
import { type OperatorTerm, operation, type Term } from "./syntax.ts";
import { forEachToken, K, T } from "./tokens.ts";

/** Shallower nesting is left as it is written, since it shows in the names of columns. */
const DEEP = 64;
const RUN_LENGTH = 100;

interface Opening {
  readonly index: number;
  holdsComma: boolean;
  holdsOr: boolean;
}

/** Drops the idle brackets of `(((a OR b) OR c) OR d)`, and makes one CASE of `ELSE CASE WHEN … END END`. */
export function* withoutIdleNesting(tokens: IToken[]): Steps<IToken[]> {
  const is = (index: number, type: TokenType) => tokens[index]?.tokenType === type;
  const idle = new Set<number>();
  const open: Opening[] = [];
  yield* forEachToken(tokens, (i) => {
    const type = tokens[i].tokenType;
    const inner = open.at(-1);
    if (type === T.Open || type === T.OpenQuery || type === K.CASE) {
      open.push({ index: i, holdsComma: false, holdsOr: false });
    } else if (inner && type === T.Comma) inner.holdsComma = true;
    else if (inner && type === K.OR) inner.holdsOr = true;
    else if (inner && type === (is(inner.index, K.CASE) ? K.END : T.Close)) {
      open.pop();
      if (open.length < DEEP) return;
      const { index, holdsComma, holdsOr } = inner;
      const outer = open[open.length - 1].index;
      const bindsAlike = is(i + 1, K.OR) || (is(i + 1, K.AND) && !holdsOr);
      if (is(index, T.Open) && is(index - 1, T.Open) && !holdsComma && bindsAlike) idle.add(index).add(i);
      const areSearched = is(index + 1, K.WHEN) && is(outer + 1, K.WHEN);
      if (areSearched && is(index - 1, K.ELSE) && is(i + 1, K.END))
        idle
          .add(index - 1)
          .add(index)
          .add(i);
    }
  });
  return idle.size > 0 ? tokens.filter((_, i) => !idle.has(i)) : tokens;
}

const isLink = (term: Term, names: readonly string[]): boolean =>
  term.kind === "operator" && term.args.length === 2 && names.includes(term.name);

/** The operators of a chain, first to last, as they are applied. A sum or a concatenation that is too long goes in runs. */
export class Chain {
  private term: Term;
  private length = 0;
  private level = 0;

  constructor(first: Term) {
    this.term = first;
  }

  /** Adds an operator that binds this tightly. `apply` gives it the chain so far as its left operand. */
  extend(level: number, apply: (left: Term) => Term): void {
    this.term = apply(level < this.level ? this.settle() : this.term);
    this.level = level;
    this.length++;
  }

  settle(): Term {
    if (this.length <= limitOn("chain")) return this.term;
    const names = isLink(this.term, ["||"]) ? ["||"] : ["+", "-"];
    const links: OperatorTerm[] = [];
    let first = this.term;
    while (links.length < this.length && isLink(first, names)) {
      links.push(first as OperatorTerm);
      [first] = (first as OperatorTerm).args;
    }
    this.length += Math.ceil(links.length / RUN_LENGTH) - links.length;
    checkLimit("chain", this.length, this.term.at);
    this.term = inRuns(first, links.reverse());
    return this.term;
  }
}

function inRuns(first: Term, links: readonly OperatorTerm[]): Term {
  let whole = first;
  for (let start = 0; start < links.length; start += RUN_LENGTH) {
    const [head, ...rest] = links.slice(start, start + RUN_LENGTH);
    // a - b + c is a - (b - c).
    const inside = (name: string) => (head.name === "-" ? { "+": "-", "-": "+" }[name] : undefined) ?? name;
    const run = rest.reduce((left, { name, args, at }) => operation(inside(name), [left, args[1]], at), head.args[1]);
    whole = operation(head.name, [whole, run], head.at);
  }
  return whole;
}
