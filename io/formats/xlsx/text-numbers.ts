/** A cell that its author made text becomes a number only if that loses nothing. */
import { VARCHAR } from "../../../core/types.ts";
import { decodeText } from "../../../runtime/vector/dictionary.ts";
import { EXACT_DIGITS, plainNumber, splitNumber } from "../csv/numbers.ts";
import type { ColumnPlan } from "../csv/plan.ts";
import type { CellChunk } from "./column.ts";

function* numbersIn(chunks: readonly CellChunk[], mark: number, asText: boolean) {
  for (const { bytes, bounds, isText } of chunks)
    for (let code = 0; code < isText.length; code++) {
      if (isText[code] !== Number(asText)) continue;
      const text = decodeText(bytes, bounds[2 * code], bounds[2 * code + 1]).trim();
      const written = splitNumber(text);
      const plain = plainNumber(written, mark);
      // A currency or a mark for thousands shows an amount.
      const isAmount = written.currency !== undefined || /\d\D\d{3}[.,]/.test(text);
      if (plain !== undefined && /\d/.test(plain)) yield { text, plain, isAmount };
    }
}

/** Reviews the plan of a column of DOUBLEs. Integers need none: one with a leading zero is text already. */
export function keepTextCells(plan: ColumnPlan, chunks: readonly CellChunk[]): ColumnPlan {
  const asText = (text: string): ColumnPlan => {
    const hint = `was read as text because a number would change its text cell "${text}". If it holds numbers, set types`;
    return { type: VARCHAR, spelling: 0, hint, warning: hint };
  };
  /** By its value, each text that ends in a zero or a point. */
  const padded = new Map<number, string>();
  const decimals = new Set<number>();
  for (const { text, plain, isAmount } of numbersIn(chunks, plan.spelling, true)) {
    const isRounded = plain.includes(".") && plain.replace(/^[-0.]+|\.|0+$/g, "").length > EXACT_DIGITS;
    if ((isRounded || /e/i.test(plain)) && String(Number(plain)) !== plain) return asText(text);
    if (isAmount) continue;
    decimals.add(plain.split(".")[1]?.length ?? 0);
    if (/\.(\d*0)?$/.test(plain)) padded.set(Number(plain), text);
  }
  const [example] = padded.values();
  if (example === undefined) return plan;
  // Where all have as many decimals, as prices do, the zeros tell no two values apart.
  if (decimals.size > 1 || decimals.has(0)) return asText(example);
  for (const { plain } of numbersIn(chunks, plan.spelling, false)) {
    const twin = padded.get(Number(plain));
    if (twin !== undefined) return asText(twin);
  }
  const warning = `holds text cells like "${example}", read as numbers. To keep them as text, set types`;
  return { ...plan, warning: plan.warning ?? warning };
}
