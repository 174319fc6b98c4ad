/** What the prompt needs to know of SQL that may be unfinished, and that the grammar would refuse. */

interface SqlFragment {
  readonly kind: "code" | "quoted" | "comment";
  readonly text: string;
  /** A quote or a comment whose end is yet to come. */
  readonly isOpen: boolean;
}

const OPENING = /['"]|--|\/\*/g;
const CLOSINGS: Readonly<Record<string, string>> = { "'": "'", '"': '"', "--": "\n", "/*": "*/" };

/** Cuts SQL at its quotes and comments. A doubled quote gives two quoted fragments in a row. */
export function fragmentsOf(sql: string): SqlFragment[] {
  const fragments: SqlFragment[] = [];
  for (let start = 0; start < sql.length; ) {
    OPENING.lastIndex = start;
    const match = OPENING.exec(sql);
    const opensAt = match?.index ?? sql.length;
    if (opensAt > start) fragments.push({ kind: "code", text: sql.slice(start, opensAt), isOpen: false });
    if (!match) break;
    const [opening] = match;
    const inside = opensAt + opening.length;
    const closesAt = (opening === "/*" && nestedClosing(sql, inside)) || sql.indexOf(CLOSINGS[opening], inside);
    start = closesAt < 0 ? sql.length : closesAt + CLOSINGS[opening].length;
    const kind = opening.length === 1 ? "quoted" : "comment";
    fragments.push({ kind, text: sql.slice(opensAt, start), isOpen: closesAt < 0 && opening !== "--" });
  }
  return fragments;
}

/** Block comments nest. As in the grammar, one whose marks do not pair up ends at its first closing mark. */
function nestedClosing(sql: string, inside: number): number | undefined {
  let depth = 1;
  for (const mark of sql.slice(inside).matchAll(/\/\*|\*\//g)) {
    depth += mark[0] === "/*" ? 1 : -1;
    if (depth === 0) return inside + (mark.index ?? 0);
  }
  return undefined;
}

/** Whether the text ends with a `;` of its own, or holds nothing but comments. */
export function isComplete(sql: string): boolean {
  const fragments = fragmentsOf(sql);
  if (fragments.at(-1)?.isOpen) return false;
  const last = fragments.findLast(({ kind, text }) => kind !== "comment" && text.trim() !== "");
  return last === undefined || (last.kind === "code" && last.text.trimEnd().endsWith(";"));
}

/** The same statement on one line, or nothing if a line break in quotes is part of its meaning. */
export function statementOnOneLine(sql: string): string | undefined {
  const fragments = fragmentsOf(sql);
  if (fragments.some(({ kind, text }) => kind === "quoted" && text.includes("\n"))) return undefined;
  const texts = fragments.map(({ text }) => (text.startsWith("--") && text.endsWith("\n") ? "\n" : text));
  return texts
    .join("")
    .replace(/\s*\n\s*/g, " ")
    .trim();
}
