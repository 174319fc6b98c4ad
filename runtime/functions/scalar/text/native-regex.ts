/** The engine's RegExp is many times as quick as RE2, but backtracks. It gets the texts on which that cannot take long. */
import { scaled } from "../../../../platform/stress.ts";
import { maxLinearLength } from "./regex-cost.ts";
import { type CharacterSet, complement, parseRegex, type RegexFlags, type RegexNode } from "./regex-syntax.ts";

/** Stands on the match that it last found. */
export interface Matcher {
  find(from?: number): boolean;
  start(): number;
  end(): number;
  group(group: number): string | null;
}

export interface Regex {
  groupCount(): number;
  test(text: string): boolean;
  testExact(text: string): boolean;
  matcher(text: string): Matcher;
}

const escaped = (code: number): string => `\\u{${code.toString(16)}}`;

/** Without surrogates, which no text has alone, and which would cost look-arounds. */
function setSource(set: CharacterSet): string {
  const ranges = complement([...complement(set), [0xd800, 0xdfff]]);
  if (ranges.length === 1 && ranges[0][0] === ranges[0][1]) return escaped(ranges[0][0]);
  return `[${ranges.map(([first, last]) => `${escaped(first)}-${escaped(last)}`).join("")}]`;
}

function sourceOf(node: RegexNode): string {
  switch (node.kind) {
    case "set":
      return setSource(node.set);
    case "start":
      return "^";
    case "end":
      return "$";
    case "boundary":
      return "\\b";
    case "sequence":
      return node.items.map(sourceOf).join("");
    case "choice":
      return `(?:${node.items.map(sourceOf).join("|")})`;
    case "capture":
      return `(${sourceOf(node.item)})`;
    case "repeat":
      return `(?:${sourceOf(node.item)}){${node.min},${node.max === Infinity ? "" : node.max}}${node.isLazy ? "?" : ""}`;
  }
}

class NativeMatcher implements Matcher {
  private match: RegExpExecArray | null = null;
  private matchEnd = 0;

  constructor(
    private readonly regex: RegExp,
    private readonly text: string,
  ) {}

  find(from = 0): boolean {
    this.regex.lastIndex = from;
    this.match = this.regex.exec(this.text);
    this.matchEnd = this.regex.lastIndex;
    return this.match !== null;
  }

  start(): number {
    return this.match?.index ?? 0;
  }

  end(): number {
    return this.matchEnd;
  }

  group(group: number): string | null {
    return this.match?.[group] ?? null;
  }
}

interface Translation {
  readonly regex?: RegExp;
  readonly maxLength: number;
}

const translate = (node: RegexNode): Translation => ({
  regex: new RegExp(sourceOf(node), "gu"),
  maxLength: maxLinearLength(node),
});

/** Translating takes as long as RE2 takes for this much text, and a pattern may change with every row. */
const TRIAL_CHARACTERS = scaled(4096);

/** Answers as `re2` does, which was compiled from the same pattern and flags. */
export function preferNative(re2: Regex, pattern: string, flags: RegexFlags, trial = TRIAL_CHARACTERS): Regex {
  /** Gives the RegExp for a text, unless that is one for RE2. */
  function chooser(wrap: (node: RegexNode) => RegexNode): (text: string) => RegExp | undefined {
    let seen = 0;
    let translation: Translation | undefined;
    return (text) => {
      if (!translation) {
        seen += text.length + 1;
        if (seen <= trial) return undefined;
        const node = parseRegex(pattern, flags);
        translation = node ? translate(wrap(node)) : { maxLength: -1 };
      }
      const { regex, maxLength } = translation;
      if (!regex || text.length > maxLength) return undefined;
      regex.lastIndex = 0;
      return regex;
    };
  }
  const anywhere = chooser((node) => node);
  const whole = chooser((node) => ({ kind: "sequence", items: [{ kind: "start" }, node, { kind: "end" }] }));
  return {
    groupCount: () => re2.groupCount(),
    test: (text) => (anywhere(text) ?? re2).test(text),
    testExact: (text) => whole(text)?.test(text) ?? re2.testExact(text),
    matcher(text) {
      const regex = anywhere(text);
      return regex ? new NativeMatcher(regex, text) : re2.matcher(text);
    },
  };
}
