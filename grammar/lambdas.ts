import { callOf, type Name, nameAsString, operation, type Term } from "./syntax.ts";
import { Identifier, K, T } from "./tokens.ts";
import { WindowRules } from "./windows.ts";

/** Among the arguments of any other function, `x -> y` reads a member of JSON. */
export const TAKES_LAMBDA = /^(list_|array_)?(transform|apply|filter|reduce)$/i;

/** An operator whose arguments are the body, and then the parameters' names as strings. */
function lambdaOf(spelling: "lambda" | "arrow", parameters: readonly Name[], body: Term, at: number): Term {
  return operation(spelling, [body, ...parameters.map(nameAsString)], at);
}

export abstract class LambdaRules extends WindowRules {
  /** `lambda x, i: body`, `x -> body` or `(x, i) -> body`. */
  protected readonly lambda = this.RULE("lambda", (): Term => {
    const at = this.here;
    const ending = (spelling: "lambda" | "arrow", parameters: Name[]): Term => {
      this.expect(spelling === "lambda" ? T.Colon : T.Arrow);
      const body = this.expression();
      return this.ACTION(() => lambdaOf(spelling, parameters, body, at));
    };
    return this.choose(
      0,
      [
        [T.Word, Identifier],
        () =>
          this.name(T.Word) &&
          ending(
            "lambda",
            this.list(0, () => this.name()),
          ),
      ],
      () => ending("arrow", [this.name()]),
      () => ending("arrow", this.parse(this.names)),
    );
  });

  /** What follows the value in `[value FOR x, i IN list IF condition]`. */
  protected readonly comprehension = this.RULE("comprehension", (value: Term): Term => {
    const { at } = this.name(K.FOR);
    const parameters = this.list(0, () => this.name());
    this.expect(K.IN);
    const list = this.expression();
    const condition = this.after(0, [K.IF], () => this.expression());
    return this.ACTION(() => {
      const applying = (name: string, items: Term, body: Term) =>
        callOf(name, [items, lambdaOf("lambda", parameters, body, at)], at);
      if (!condition) return applying("list_transform", list, value);
      if (parameters.length === 1) return applying("list_transform", applying("list_filter", list, condition), value);
      // The index counts the items that are dropped too.
      const kept = operation("case", [condition, callOf("list_value", [value], at), callOf("list_value", [], at)], at);
      return callOf("flatten", [applying("list_transform", list, kept)], at);
    });
  });

  /** `lambda` is no keyword. */
  protected seesLambda(mayHaveArrow: boolean): boolean {
    if (this.sees([T.Word, Identifier]))
      return this.LA(1).image.toLowerCase() === "lambda" && [T.Colon, T.Comma].includes(this.LA(3).tokenType);
    if (!mayHaveArrow) return false;
    let last = 1;
    if (this.sees([T.Open, Identifier])) {
      for (last = 3; this.LA(last).tokenType === T.Comma; ) last += 2;
      if (this.LA(last).tokenType !== T.Close) return false;
    } else if (!this.sees([Identifier])) return false;
    return this.LA(last + 1).image === "->";
  }
}
