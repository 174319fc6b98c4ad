import { PairqlError } from "../../core/errors.ts";

const ANY_RUN = -1;
const ANY_ONE = -2;

/** A matcher that only ever returns to the last `%`, so that no pattern takes exponential time. */
export function compileLike(pattern: string, escapeCharacter: string): (text: string) => boolean {
  if ([...escapeCharacter].length > 1) throw new PairqlError("EXECUTION", "The ESCAPE of LIKE must be one character");
  const steps: number[] = [];
  let isEscaped = false;
  for (const character of pattern) {
    if (!isEscaped && character === escapeCharacter) isEscaped = true;
    else {
      steps.push(
        isEscaped || !"%_".includes(character)
          ? (character.codePointAt(0) as number)
          : character === "%"
            ? ANY_RUN
            : ANY_ONE,
      );
      isEscaped = false;
    }
  }
  if (isEscaped) throw new PairqlError("EXECUTION", "A LIKE pattern must not end with its escape character");
  return (text) => {
    const after = (i: number) => i + ((text.codePointAt(i) as number) > 0xffff ? 2 : 1);
    let [at, step, retryAt, retryStep] = [0, 0, 0, -1];
    while (at < text.length) {
      if (steps[step] === ANY_RUN) [retryAt, retryStep] = [at, ++step];
      else if (steps[step] === ANY_ONE || steps[step] === text.codePointAt(at)) [at, step] = [after(at), step + 1];
      else if (retryStep < 0) return false;
      else [at, retryAt, step] = [after(retryAt), after(retryAt), retryStep];
    }
    while (steps[step] === ANY_RUN) step++;
    return step === steps.length;
  };
}
