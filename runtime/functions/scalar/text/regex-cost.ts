/** An upper bound on the steps of a backtracking search, worked out from the end of the pattern to its start. */
import { type CharacterSet, complement, overlap, type RegexNode, type Repeat } from "./regex-syntax.ts";

/** The most steps that the rest of a pattern takes, from any one place in the text. */
interface Cost {
  readonly steps: number;
  /** Where it does not match. 0 if it always does. */
  readonly failing: number;
  /** Before a character that is not among `first`, it takes no more than `quick`. */
  readonly first: CharacterSet;
  readonly quick: number;
}

const MATCHED: Cost = { steps: 1, failing: 0, first: [], quick: 1 };

const union = (a: CharacterSet, b: CharacterSet): CharacterSet => complement(complement([...a, ...b]));

const afterTests = (count: number, rest: Cost, first: CharacterSet, quick: number): Cost => ({
  steps: count + rest.steps,
  failing: count + rest.failing,
  first,
  quick,
});

const either = (a: Cost, b: Cost): Cost => ({
  steps: 1 + Math.max(a.steps, a.failing + b.steps),
  failing: a.failing && b.failing && 1 + a.failing + b.failing,
  first: union(a.first, b.first),
  quick: 1 + a.quick + b.quick,
});

/** The rest is tried at each place of the run. At all but the last, it stands before a character of the set. */
function runCost(set: CharacterSet, longest: number, rest: Cost): Cost {
  const retry = overlap(set, rest.first) ? rest.failing : Math.min(rest.quick, rest.failing);
  const failing = 1 + longest * (1 + retry) + rest.failing;
  return {
    steps: failing + rest.steps,
    failing: rest.failing && failing,
    first: union(set, rest.first),
    quick: 1 + rest.quick,
  };
}

function repeatCost({ item, min, max, isLazy }: Repeat, rest: Cost, length: number): Cost {
  if (item.kind === "set") {
    const run = max > min ? runCost(item.set, Math.min(max - min, length), rest) : rest;
    return min > 0 ? afterTests(min, run, item.set, 1) : run;
  }
  let cost = rest;
  for (let turn = max; turn > 0; turn--) {
    const again = costOf(item, cost, length);
    if (turn <= min) cost = again;
    else cost = isLazy ? either(rest, again) : either(again, rest);
  }
  return cost;
}

function costOf(node: RegexNode, rest: Cost, length: number): Cost {
  switch (node.kind) {
    case "set":
      return afterTests(1, rest, node.set, 1);
    case "end":
      return afterTests(1, rest, [], 1);
    case "start":
    case "boundary":
      return afterTests(1, rest, rest.first, 1 + rest.quick);
    case "sequence":
      return node.items.reduceRight((cost, item) => costOf(item, cost, length), rest);
    case "choice":
      return node.items.map((item) => costOf(item, rest, length)).reduce(either);
    case "capture":
      return costOf(node.item, rest, length);
    case "repeat":
      return repeatCost(node, rest, length);
  }
}

function isAnchored(node: RegexNode): boolean {
  if (node.kind === "sequence") return node.items.length > 0 && isAnchored(node.items[0]);
  if (node.kind === "choice") return node.items.every(isAnchored);
  return node.kind === "capture" ? isAnchored(node.item) : node.kind === "start";
}

/** A search may fail at each place before it matches. An anchored one fails at once at all but the first. */
function searchSteps(node: RegexNode, length: number): number {
  const { steps, failing } = costOf(node, MATCHED, length);
  return isAnchored(node) ? length + failing + steps : length * failing + steps;
}

/** At worst. A step takes about a nanosecond, and RE2 in JavaScript about a hundred for each character. */
const MAX_STEPS_PER_CHARACTER = 1024;
/** The engine's stack may grow with the text. */
const LENGTHS = [65_536, 4096, 1024, 512, 256, 128, 64, 32, 16];

/** The length up to which a search stays within a fixed number of steps for each character; -1 if there is none. */
export const maxLinearLength = (node: RegexNode): number =>
  LENGTHS.find((length) => searchSteps(node, length) <= MAX_STEPS_PER_CHARACTER * length) ?? -1;
