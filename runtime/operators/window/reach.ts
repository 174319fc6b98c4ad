/** How far frames reach, for a partition of which only a chunk is at hand. */

import { MICROS_PER_DAY } from "../../../core/calendar.ts";
import { type Expr, literal } from "../../../core/expr.ts";
import { isInterval, packInterval, unpackInterval } from "../../../core/interval.ts";
import type { Steps } from "../../../core/steps.ts";
import type { Exact } from "../../../core/types.ts";
import type { Frame, FrameBound } from "../../../core/window.ts";
import { foldConstant } from "../../expressions/compile.ts";
import { excludesPeers } from "../../functions/window/frames.ts";
import { edgesOf, type WindowPartitions } from "../../functions/window/partitions.ts";
import { frameBoundsOf } from "./bounds.ts";

export function constantOffset(expr: Expr): number | undefined {
  const folded = foldConstant(expr);
  return folded.kind === "literal" ? Number(folded.value) : undefined;
}

const uncast = (expr: Expr): Expr => (expr.kind === "cast" ? uncast(expr.args[0]) : expr);

/** The bound, or one further out, that for no row lies before that of an earlier row. */
function steadied(bound: FrameBound, { unit }: Frame): FrameBound | undefined {
  if (!("value" in bound)) return bound;
  if (unit !== "range") return constantOffset(bound.value) === undefined ? undefined : bound;
  const limit = uncast(bound.value);
  if (limit.kind !== "call" || limit.args.length !== 2) return undefined;
  const [key, distance] = limit.args.map(foldConstant);
  if (key.kind === "literal" || distance.kind !== "literal") return undefined;
  if (distance.type.kind !== "INTERVAL" || distance.value === null || uncast(key).type.kind === "DATE") return bound;
  if (key.type.kind === "INTERVAL") return undefined;
  const { months, days, micros } = unpackInterval(distance.value as Exact);
  // A local day may be longer than 24 hours, and takes two times in an hour that comes twice out of their order.
  const isLocal = key.type.kind === "TIMESTAMPTZ";
  if (months === 0 && (days === 0 || !isLocal)) return bound;
  // A month before 1:00 on 31 March is earlier than a month before 23:00 on the 30th.
  const mostDays = days + 31 * months;
  const longest = isLocal
    ? { months: 0, days: 0, micros: micros + BigInt(mostDays + 2) * BigInt(MICROS_PER_DAY) }
    : { months: 0, days: mostDays, micros };
  if (months < 0 || days < 0 || micros < 0 || limit !== bound.value || !isInterval(longest)) return undefined;
  return { ...bound, value: { ...limit, args: [key, literal(packInterval(longest), distance.type)] } };
}

/** A frame whose bounds only move forward, and reach at least as far. Undefined if there is none. */
export function reachOf(frame: Frame): Frame | undefined {
  const [start, end] = [steadied(frame.start, frame), steadied(frame.end, frame)];
  return start && end && { ...frame, start, end };
}

/** The edges that a frame's bounds and its EXCLUDE need, short of the partition's ends. */
export function* frameEdges(layout: WindowPartitions, frame: Frame): Steps<Int32Array[]> {
  const edges: Int32Array[] = [];
  for (const side of ["start", "end"] as const) {
    if (frame[side].kind !== "unbounded") edges.push(yield* frameBoundsOf(layout, frame, side));
    if (excludesPeers(frame)) edges.push(yield* edgesOf(layout.peers, side));
  }
  return edges;
}
