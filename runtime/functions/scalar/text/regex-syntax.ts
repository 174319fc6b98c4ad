/** Parses the part of RE2's syntax that a backtracking engine matches exactly as RE2 does. */

/** Ranges of code points, with both ends. */
export type CharacterSet = readonly (readonly [first: number, last: number])[];

export type RegexNode =
  | { readonly kind: "set"; readonly set: CharacterSet }
  | { readonly kind: "start" | "end" | "boundary" }
  | { readonly kind: "sequence" | "choice"; readonly items: readonly RegexNode[] }
  | { readonly kind: "capture"; readonly item: RegexNode }
  | Repeat;

export interface Repeat {
  readonly kind: "repeat";
  readonly item: RegexNode;
  readonly min: number;
  readonly max: number;
  readonly isLazy: boolean;
}

export interface RegexFlags {
  readonly ignoresCase: boolean;
  readonly dotAll: boolean;
}

const MAX_PATTERN_LENGTH = 512;
/** Of anything longer than a character. */
const MAX_GROUP_REPEATS = 8;
const LAST_CODE_POINT = 0x10ffff;

const codeOf = (character: string): number => character.codePointAt(0) ?? 0;
const ranges = (...ends: string[]): CharacterSet => ends.map(([first, last = first]) => [codeOf(first), codeOf(last)]);

const PERL_CLASSES: Readonly<Record<string, CharacterSet>> = {
  d: ranges("09"),
  s: ranges("\t\n", "\f\r", " "),
  w: ranges("09", "AZ", "_", "az"),
};
const CONTROLS: Readonly<Record<string, string>> = { f: "\f", n: "\n", r: "\r", t: "\t" };
/** With the Kelvin sign and the long s, the only other letters that fold to ASCII. */
const LETTER_CASES = [..."abcdefghijklmnopqrstuvwxyz"].map((letter) =>
  ranges(letter, letter.toUpperCase(), ...(letter === "k" ? "\u212a" : letter === "s" ? "\u017f" : "")),
);

export const overlap = (a: CharacterSet, b: CharacterSet): boolean =>
  a.some(([first, last]) => b.some((other) => first <= other[1] && other[0] <= last));

export function complement(set: CharacterSet): CharacterSet {
  const gaps: [number, number][] = [];
  let next = 0;
  for (const [first, last] of [...set].sort((a, b) => a[0] - b[0])) {
    if (first > next) gaps.push([next, first - 1]);
    next = Math.max(next, last + 1);
  }
  return next > LAST_CODE_POINT ? gaps : [...gaps, [next, LAST_CODE_POINT]];
}

function mayBeEmpty(node: RegexNode): boolean {
  if ("items" in node) return node.kind === "choice" ? node.items.some(mayBeEmpty) : node.items.every(mayBeEmpty);
  if ("item" in node) return (node.kind === "repeat" && node.min === 0) || mayBeEmpty(node.item);
  return node.kind !== "set";
}

/** Whether it has a capture or a repeated group within it. */
const isCompound = (node: RegexNode): boolean =>
  (node.kind === "repeat" && node.max > 1 && node.item.kind !== "set") ||
  ("items" in node ? node.items : "item" in node ? [node.item] : []).some(
    (item) => item.kind === "capture" || isCompound(item),
  );

/**
 * JavaScript rejects a turn that matches nothing, and forgets the inner captures of earlier turns. RE2 does neither.
 * A group's cost is worked out turn by turn, so its turns must be few.
 */
function isSupported({ item, max }: Repeat): boolean {
  if (max === 0) return false;
  return item.kind === "set" || (max <= MAX_GROUP_REPEATS && !mayBeEmpty(item) && (max === 1 || !isCompound(item)));
}

class OutsideSubset extends Error {}

class RegexParser {
  constructor(
    private rest: string,
    private readonly flags: RegexFlags,
  ) {}

  choice(): RegexNode {
    const items = [this.sequence()];
    while (this.take(/^\|/)) items.push(this.sequence());
    return items.length === 1 ? items[0] : { kind: "choice", items };
  }

  private take(token: RegExp): RegExpExecArray | null {
    const match = token.exec(this.rest);
    if (match) this.rest = this.rest.slice(match[0].length);
    return match;
  }

  private expect(token: RegExp): RegExpExecArray {
    const match = this.take(token);
    if (!match) throw new OutsideSubset();
    return match;
  }

  private sequence(): RegexNode {
    const items: RegexNode[] = [];
    while (/^[^|)]/.test(this.rest)) items.push(this.repeated(this.atom()));
    return items.length === 1 ? items[0] : { kind: "sequence", items };
  }

  private repeated(item: RegexNode): RegexNode {
    const match = this.take(/^(?:([*+?])|\{(0|[1-9]\d{0,3})(,(0|[1-9]\d{0,3})?)?\})(\?)?/);
    if (!match) return item;
    const [, sign, least, comma, most, lazy] = match;
    const [min, max] = sign
      ? [sign === "+" ? 1 : 0, sign === "?" ? 1 : Infinity]
      : [Number(least), Number(comma ? (most ?? Infinity) : least)];
    const repeat: Repeat = { kind: "repeat", item, min, max, isLazy: lazy !== undefined };
    if (!isSupported(repeat)) throw new OutsideSubset();
    return repeat;
  }

  private atom(): RegexNode {
    if (this.take(/^(?:\^|\\A)/)) return { kind: "start" };
    if (this.take(/^(?:\$|\\z)/)) return { kind: "end" };
    if (this.take(/^\\b/)) return { kind: "boundary" };
    if (this.take(/^\./)) return { kind: "set", set: complement(this.flags.dotAll ? [] : ranges("\n")) };
    if (this.take(/^\[/)) return { kind: "set", set: this.bracketed() };
    const group = this.take(/^\((\?:)?/);
    if (group) {
      const item = this.choice();
      this.expect(/^\)/);
      return group[1] ? item : { kind: "capture", item };
    }
    if (/^[*+?{]/.test(this.rest)) throw new OutsideSubset();
    return { kind: "set", set: this.perlClass() ?? this.range(false) };
  }

  private bracketed(): CharacterSet {
    const isNegated = this.take(/^\^/) !== null;
    const parts: CharacterSet[] = [];
    do {
      if (this.rest.startsWith("[:")) throw new OutsideSubset();
      parts.push(this.perlClass() ?? this.range(true));
    } while (!this.take(/^\]/));
    return isNegated ? complement(parts.flat()) : parts.flat();
  }

  private perlClass(): CharacterSet | undefined {
    const letter = this.take(/^\\([dswDSW])/)?.[1];
    if (!letter) return undefined;
    const set = this.folded(PERL_CLASSES[letter.toLowerCase()]);
    return letter in PERL_CLASSES ? set : complement(set);
  }

  private range(isBracketed: boolean): CharacterSet {
    const first = this.character();
    return this.folded([[first, isBracketed && this.take(/^-(?!\])/) ? this.character() : first]]);
  }

  private character(): number {
    const [, plain, punctuation, control] = this.expect(/^(?:([^\\])|\\([ -/:-@[-`{-~])|\\([fnrt]))/u);
    return codeOf(plain ?? punctuation ?? CONTROLS[control]);
  }

  private folded(set: CharacterSet): CharacterSet {
    if (!this.flags.ignoresCase) return set;
    if (set.some(([, last]) => last >= 0x80)) throw new OutsideSubset();
    return [...set, ...LETTER_CASES.filter((cases) => overlap(cases, set)).flat()];
  }
}

/** The pattern must be one that RE2 accepts. Undefined if it lies outside the subset. */
export function parseRegex(pattern: string, { ignoresCase, dotAll }: RegexFlags): RegexNode | undefined {
  if (pattern.length > MAX_PATTERN_LENGTH) return undefined;
  const inline = /^\(\?[is]+\)/.exec(pattern)?.[0] ?? "";
  const flags = { ignoresCase: ignoresCase || inline.includes("i"), dotAll: dotAll || inline.includes("s") };
  try {
    return new RegexParser(pattern.slice(inline.length), flags).choice();
  } catch (error) {
    if (error instanceof OutsideSubset) return undefined;
    throw error;
  }
}
