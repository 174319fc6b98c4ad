/** The text of a JSON value. As in DuckDB it may have a comma after a last member, NaN and Infinity. */
import { JsonDocument } from "./json-document.ts";

/** Changes what lies outside the strings. */
function outsideStrings(text: string, change: (part: string) => string): string {
  let [result, start, isInString] = ["", 0, false];
  for (let i = 0; i < text.length; i++) {
    if (isInString && text[i] === "\\") i++;
    else if (text[i] === '"') {
      result += isInString ? text.slice(start, i) : change(text.slice(start, i));
      [start, isInString] = [i, !isInString];
    }
  }
  return result + (isInString ? text.slice(start) : change(text.slice(start)));
}

const LAST_COMMA = /,(?<![[{][ \t\n\r]*,)(?=[ \t\n\r]*[\]}])/g;
const NOT_FINITE = /-?(nan|inf(inity)?)/gi;

export function isJson(text: string): boolean {
  const bytes = new TextEncoder().encode(text);
  return new JsonDocument().read(bytes, 0, bytes.length);
}

/** On one line, and without the commas that other readers refuse. With `strict`, NaN and the infinities become strings. */
export function compactJson(text: string, strict: boolean): string {
  return outsideStrings(text, (part) =>
    part
      .replace(/\s+/g, "")
      .replace(LAST_COMMA, "")
      .replace(NOT_FINITE, (word) => {
        const number = /nan/i.test(word) ? "NaN" : `${word[0] === "-" ? "-" : ""}Infinity`;
        return strict ? `"${number}"` : number;
      }),
  );
}
