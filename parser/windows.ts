import { comparisonType } from "../core/coercion.ts";
import { PairqlError } from "../core/errors.ts";
import { cast, type Expr, literal, type SortKey } from "../core/expr.ts";
import { didYouMean } from "../core/names.ts";
import { mapInSteps, type Steps } from "../core/steps.ts";
import { BIGINT, DATE, HUGEINT, isInteger } from "../core/types.ts";
import type { Frame, FrameBound } from "../core/window.ts";
import type { BoundSyntax, FrameSyntax, OrderItem, WindowSyntax } from "../grammar/syntax.ts";
import { DEFAULT_FRAME } from "../logical/builder.ts";
import type { Bind, Clause } from "./clause.ts";
import { applyOperator, castAll } from "./operators.ts";
import { sameName } from "./scope.ts";

interface BoundWindow {
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  readonly frame: Frame;
}

export const bindSortKeys = (items: readonly OrderItem[] = [], bind: Bind): Steps<SortKey[]> =>
  mapInSteps(items, function* ({ term, descending, nullsFirst }) {
    return { expr: yield* bind(term), descending, nullsFirst };
  });

export function* bindWindow(written: WindowSyntax, clause: Clause, bind: Bind, at: number): Steps<BoundWindow> {
  const window = withBase(written, clause.windows ?? []);
  const partitionBy = yield* mapInSteps(window.partitionBy ?? [], bind);
  const orderBy = yield* bindSortKeys(window.orderBy, bind);
  if (!window.frame) return { partitionBy, orderBy, frame: DEFAULT_FRAME };

  const { unit, start, end, exclude } = checked(window.frame);
  const distances = new Map<BoundSyntax, Expr>();
  for (const bound of [start, end]) if (bound.distance) distances.set(bound, yield* bind(bound.distance));
  const frameOf = (edgeOf: (bound: BoundSyntax, distance: Expr) => Expr): Frame => {
    const convert = (bound: BoundSyntax): FrameBound => {
      if (bound.direction === "currentRow") return { kind: "currentRow" };
      const distance = distances.get(bound);
      return distance ? { kind: bound.direction, value: edgeOf(bound, distance) } : { kind: "unbounded" };
    };
    return { unit, start: convert(start), end: convert(end), exclude };
  };
  if (unit !== "range" || distances.size === 0)
    return { partitionBy, orderBy, frame: frameOf((bound, distance) => cast(distance, BIGINT, bound.distance?.at)) };

  if (orderBy.length !== 1)
    throw new PairqlError("BIND", "RANGE with a distance needs exactly one ORDER BY key", { at });
  const [key] = orderBy;
  const origin = widened(key.expr, at, clause);
  const edges = new Map(
    Array.from(distances, ([bound, distance]) => {
      const operator = (bound.direction === "preceding") === key.descending ? "+" : "-";
      return [bound, applyOperator(operator, [origin, distance], bound.at, clause.env.functions)];
    }),
  );
  const [expr] = castAll([origin], comparisonType([origin, ...edges.values()], false), at);
  return {
    partitionBy,
    orderBy: [{ ...key, expr }],
    frame: frameOf((bound) => cast(edges.get(bound) as Expr, expr.type, at)),
  };
}

/** A key in a type that lets a frame reach past the end of its own. */
function widened(key: Expr, at: number, { env }: Clause): Expr {
  if (key.type.kind === "TIME") return applyOperator("+", [literal(0, DATE), key], at, env.functions);
  return isInteger(key.type) ? cast(key, HUGEINT) : key;
}

/** A window with the clauses of the named window that it builds on. That one may build only on those before it. */
function withBase(window: WindowSyntax, named: NonNullable<Clause["windows"]>): WindowSyntax {
  if (!window.base) return window;
  const { text, at } = window.base;
  const position = named.findIndex(({ name }) => sameName(name.text, text));
  if (position < 0)
    throw new PairqlError(
      "BIND",
      `The window "${text}" does not exist${didYouMean(
        text,
        named.map(({ name }) => name.text),
      )}`,
      { at },
    );
  const base = withBase(named[position].window, named.slice(0, position));
  const addsAnything = window.partitionBy || window.orderBy || window.frame;
  if ((window.partitionBy && base.partitionBy) || (window.orderBy && base.orderBy) || (addsAnything && base.frame))
    throw new PairqlError("BIND", `A window may add to "${text}", but not change it or add to its frame`, { at });
  return {
    partitionBy: window.partitionBy ?? base.partitionBy,
    orderBy: window.orderBy ?? base.orderBy,
    frame: window.frame ?? base.frame,
  };
}

const DIRECTIONS = ["preceding", "currentRow", "following"];

function checked(frame: FrameSyntax): FrameSyntax {
  const { start, end } = frame;
  const isBackwards =
    DIRECTIONS.indexOf(start.direction) > DIRECTIONS.indexOf(end.direction) ||
    (start.direction === "following" && !start.distance) ||
    (end.direction === "preceding" && !end.distance);
  if (isBackwards) throw new PairqlError("BIND", "This frame ends before it starts", { at: start.at });
  return frame;
}
