import { PairqlError, unsupported } from "../core/errors.ts";
import { LambdaRules, TAKES_LAMBDA } from "./lambdas.ts";
import { BINDS } from "./precedence.ts";
import {
  type CallTerm,
  callOf,
  type Name,
  nameAsString,
  type OrderItem,
  type Term,
  type WindowSyntax,
} from "./syntax.ts";
import { K, LabelToken, T } from "./tokens.ts";

/** The rules for calls, also those with keywords among their arguments. */
export abstract class CallRules extends LambdaRules {
  /** In `subject.name(…)`, the subject is the first argument. */
  protected readonly call = this.RULE("call", (name: Name, subject?: Term): Term => {
    this.expect(T.Open);
    const distinct = this.accept(0, K.DISTINCT);
    this.accept(1, K.ALL);
    if (this.sees([K.ORDER, K.BY])) throw unsupported(`ORDER BY in a call of ${name.text} with no argument`, this.here);
    const isColumns = this.ACTION(() => name.text.toLowerCase() === "columns");
    if (isColumns === true) this.progress.lastColumnsAt = Math.max(this.progress.lastColumnsAt, name.at);
    const mayHaveArrow = () =>
      isColumns || ((subject !== undefined || this.LA(0).tokenType === T.Comma) && TAKES_LAMBDA.test(name.text));
    const argument = (): Term[] =>
      this.or(2, [
        { GATE: () => this.seesLambda(mayHaveArrow()), ALT: () => [this.parse(this.lambda)] },
        { ALT: () => this.parse(this.argument) },
      ]);
    const args = this.or<Term[][]>(0, [
      { GATE: () => !isColumns && !this.sees([T.Star, K.COLUMNS]), ALT: () => this.consume(0, T.Star) && [] },
      { ALT: () => this.list(0, argument) },
      { ALT: () => [] },
    ]);
    const orderBy = this.orderBy(2);
    const ignoreNulls = this.accept(3, K.IGNORE, K.NULLS);
    this.accept(4, K.RESPECT, K.NULLS);
    this.expect(T.Close);
    const withinGroup = this.after(5, [K.WITHIN, K.GROUP], () => this.parenthesized(() => this.orderBy(6)));
    const filter = this.after(7, [K.FILTER, T.Open], () => {
      this.accept(8, K.WHERE);
      const condition = this.expression();
      this.expect(T.Close);
      return condition;
    });
    const over = this.after(9, [K.OVER], () =>
      this.choose<WindowSyntax>(
        1,
        () => this.parse(this.window),
        () => ({ base: this.name() }),
      ),
    );
    return this.ACTION(() => {
      const call = {
        ...callOf(name.text.toLowerCase(), flatArguments(name, subject ? [[subject], ...args] : args), name.at),
        isChained: subject && true,
        distinct,
        orderBy,
        ignoreNulls,
        filter,
        over,
      };
      return withinGroup ? orderedSetCall(call, withinGroup) : call;
    });
  });

  /** A value, with its name before it if it is written `name := value`. */
  private readonly argument = this.RULE("argument", (): Term[] => {
    const name = this.option(0, {
      GATE: () => this.sees([LabelToken, T.Assign]),
      DEF: () => {
        const label = this.name(LabelToken);
        this.expect(T.Assign);
        return nameAsString(label);
      },
    });
    return name ? [name, this.expression()] : [this.expression()];
  });

  protected readonly keywordCall = this.RULE("keywordCall", (): Term => {
    const at = this.here;
    const term = this.choose<Term>(
      0,
      this.on([K.EXTRACT, T.Open], () => {
        const part = this.choose(
          1,
          () => this.name(LabelToken),
          () => this.name(T.Text),
        );
        this.expect(K.FROM);
        return callOf("date_part", [nameAsString(part), this.expression()], at);
      }),
      this.on([K.POSITION, T.Open], () => {
        const needle = this.expression(BINDS.arrow);
        this.expect(K.IN);
        return callOf("position", [this.expression(BINDS.arrow), needle], at);
      }),
      this.on([K.SUBSTRING, T.Open], () => callOf("substring", this.parse(this.substringArguments), at)),
      this.on([K.TRIM, T.Open], () => this.parse(this.trimArguments, at)),
    );
    this.expect(T.Close);
    return term;
  });

  private readonly substringArguments = this.RULE("substringArguments", (): Term[] => {
    const at = this.here;
    const listed = this.expressions(0);
    const from = this.after(0, [K.FROM], () => this.expression());
    const length = this.after(1, [K.FOR], () => this.expression());
    const lateFrom = this.option(2, { GATE: () => !from, DEF: () => this.consume(0, K.FROM) && this.expression() });
    const start = from ?? lateFrom;
    if (length) return [...listed, start ?? { kind: "number", text: "1", at }, length];
    return start ? [...listed, start] : listed;
  });

  private readonly trimArguments = this.RULE("trimArguments", (at: number): Term => {
    const side = this.option(0, () =>
      this.choose(
        0,
        this.on([K.LEADING], () => "ltrim"),
        this.on([K.TRAILING], () => "rtrim"),
        this.on([K.BOTH], () => "trim"),
      ),
    );
    const listed = this.option(1, () => this.expressions(0)) ?? [];
    const text = this.after(2, [K.FROM], () => this.expression());
    return this.ACTION(() => callOf(side ?? "trim", text ? [text, ...listed] : listed, at));
  });
}

/** Only struct_pack names its arguments. It takes them as name, value, name, value. */
function flatArguments({ text, at }: Name, args: readonly Term[][]): Term[] {
  if (text.toLowerCase() !== "struct_pack") {
    if (args.some((arg) => arg.length > 1)) throw unsupported(`A named argument of ${text}`, at);
    return args.flat();
  }
  return args.flatMap((arg) => {
    const [value] = arg;
    if (arg.length > 1 || (value.kind === "call" && value.name === "unpack")) return arg;
    if (value.kind !== "name")
      throw new PairqlError("BIND", "A field needs a name: write name := value", { at: value.at });
    return [nameAsString({ text: value.parts[value.parts.length - 1], at: value.at }), value];
  });
}

const QUANTILES = new Map([
  ["percentile_cont", "quantile_cont"],
  ["percentile_disc", "quantile_disc"],
]);

/** The standard's `f(…) WITHIN GROUP (ORDER BY x)`, as an ordinary aggregate of `x`. */
function orderedSetCall(call: CallTerm, orderBy: readonly OrderItem[]): CallTerm {
  const name = call.name === "mode" ? "mode" : QUANTILES.get(call.name);
  if (!name) return { ...call, orderBy };
  if (orderBy.length > 1 || orderBy[0].descending)
    throw unsupported(`${call.name} over anything but one ascending key`, call.at);
  return { ...call, name, args: [orderBy[0].term, ...call.args] };
}
