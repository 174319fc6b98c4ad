import { type AggregateCall, type Expr, mapAggregate } from "./expr.ts";

/**
 * One end of a frame. For ROWS and GROUPS, `value` is a BIGINT distance. For RANGE it is the key at which the frame
 * ends, so the row's key with the distance already added or taken, in the type of the window's one ORDER BY key.
 */
export type FrameBound =
  { readonly kind: "unbounded" | "currentRow" } | { readonly kind: "preceding" | "following"; readonly value: Expr };

export interface Frame {
  readonly unit: "rows" | "range" | "groups";
  readonly start: FrameBound;
  readonly end: FrameBound;
  readonly exclude: "none" | "currentRow" | "group" | "ties";
}

/** An aggregate, or a function that exists only with OVER, and the rows that it sees. */
export interface WindowCall extends AggregateCall {
  readonly frame: Frame;
  readonly ignoreNulls: boolean;
}

export function mapWindowCall(call: WindowCall, change: (expr: Expr) => Expr): WindowCall {
  const mapBound = (bound: FrameBound): FrameBound =>
    "value" in bound ? { ...bound, value: change(bound.value) } : bound;
  const { frame } = call;
  return {
    ...call,
    ...mapAggregate(call, change),
    frame: { ...frame, start: mapBound(frame.start), end: mapBound(frame.end) },
  };
}
