import type { Result } from "../api/index.ts";
import { uniqueNames } from "../core/names.ts";

const isNumberType = (type: string): boolean => /^(\w*INT|INTEGER|FLOAT|DOUBLE|DECIMAL\([\d,]+\))$/.test(type);

/** Control characters as escapes, so that data cannot drive the terminal. */
export const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);

function table(result: Result): string[] {
  const rows = [result.columns.map((column) => column.name), ...result.toText()].map((row) =>
    row.map((cell) => printable(cell ?? "NULL")),
  );
  const widths = result.columns.map((_, c) => rows.reduce((width, row) => Math.max(width, row[c].length), 0));
  const line = (row: string[]) =>
    `│ ${row.map((cell, c) => (isNumberType(result.columns[c].type) ? cell.padStart(widths[c]) : cell.padEnd(widths[c]))).join(" │ ")} │`;
  const rule = ([left, middle, right]: string) =>
    left + widths.map((width) => "─".repeat(width + 2)).join(middle) + right;
  return [rule("┌┬┐"), line(rows[0]), rule("├┼┤"), ...rows.slice(1).map(line), rule("└┴┘")];
}

function markdown(result: Result): string[] {
  const line = (row: (string | null)[]) =>
    `| ${row.map((cell) => printable(cell ?? "NULL").replace(/[\\|`*_[\]<>&~]/g, "\\$&")).join(" | ")} |`;
  return [
    line(result.columns.map((column) => column.name)),
    line(result.columns.map(({ type }) => (isNumberType(type) ? "--:" : "---"))),
    ...result.toText().map(line),
  ];
}

const separated =
  (separator: string) =>
  (result: Result, guardsFormulas: boolean): string[] => {
    const field = (cell: string | null, isText: boolean): string => {
      if (cell === null) return "";
      const text = guardsFormulas && isText && /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell;
      return text === "" || text.includes(separator) || /["\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    };
    const header = result.columns.map((column) => field(column.name, true));
    return [
      header,
      ...result.toText().map((row) => row.map((cell, c) => field(cell, result.columns[c].type === "VARCHAR"))),
    ].map((row) => row.join(separator));
  };

/** Numbers are written from their exact text, never through a double. */
function jsonl(result: Result): string[] {
  const keys = uniqueNames(result.columns.map((column) => column.name)).map((name) => JSON.stringify(name));
  const isBare = (cell: string, type: string) => type === "BOOLEAN" || (isNumberType(type) && /\d$/.test(cell));
  return result
    .toText()
    .map(
      (row) =>
        `{${row.map((cell, c) => `${keys[c]}:${cell !== null && isBare(cell, result.columns[c].type) ? cell : JSON.stringify(cell)}`).join(",")}}`,
    );
}

/** Each format gives a result's lines. */
export const FORMATS: Record<string, (result: Result, guardsFormulas: boolean) => string[]> = {
  table,
  csv: separated(","),
  tsv: separated("\t"),
  json: (result) => [`[${jsonl(result).join(",\n")}]`],
  jsonl,
  markdown,
};
