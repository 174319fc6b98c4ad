/**
 * Dunning's merging t-digest. A centroid is a mean and the number of values that it stands for. They lie side by side
 * in ascending order, and the first and the last are single values.
 */
import type { Sketch } from "./sketch.ts";

/** A centroid stands for at most π / COMPRESSION of the values, and for far fewer towards the ends. */
const COMPRESSION = 400;
/** Up to this many values are all kept. */
const MAX_CENTROIDS = 1024;

export const T_DIGEST_BYTES = 4 * MAX_CENTROIDS * Float64Array.BYTES_PER_ELEMENT;

/** It cannot overflow, and between equal values it is exact. */
const between = (from: number, to: number, share: number): number =>
  Math.max(from, Math.min(to, from * (1 - share) + to * share));

function weightOf(centroids: ArrayLike<number>): number {
  let weight = 0;
  for (let at = 1; at < centroids.length; at += 2) weight += centroids[at];
  return weight;
}

/** The greatest quantile that a centroid may reach which begins at `quantile`. */
function reach(quantile: number): number {
  const angle = Math.asin(2 * quantile - 1) + (2 * Math.PI) / COMPRESSION;
  return (Math.sin(Math.min(angle, Math.PI / 2)) + 1) / 2;
}

function compress(centroids: readonly number[]): number[] {
  const total = weightOf(centroids);
  const kept = centroids.slice(0, 2);
  for (let at = 2, before = kept[1], limit = 0; at < centroids.length; at += 2) {
    const [mean, weight, last] = [centroids[at], centroids[at + 1], kept.length - 2];
    if (before + weight <= limit && at + 2 < centroids.length) {
      kept[last + 1] += weight;
      kept[last] = between(kept[last], mean, weight / kept[last + 1]);
    } else {
      kept.push(mean, weight);
      limit = total * reach(before / total);
    }
    before += weight;
  }
  return kept;
}

function merged(a: readonly number[], b: readonly number[]): number[] {
  const all: number[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    if (j === b.length || (i < a.length && a[i] <= b[j])) all.push(a[i++], a[i++]);
    else all.push(b[j++], b[j++]);
  }
  return all.length > 2 * MAX_CENTROIDS ? compress(all) : all;
}

export class TDigest implements Sketch {
  private centroids: number[] = [];
  private pending: number[] = [];

  get size(): number {
    return this.centroids.length + 2 * this.pending.length;
  }

  /** As in DuckDB, infinities and NaN are left out. */
  add(value: number): void {
    if (Number.isFinite(value) && this.pending.push(value) === MAX_CENTROIDS) this.state();
  }

  merge(state: Float64Array): void {
    if (weightOf(state) === state.length / 2) for (let at = 0; at < state.length; at += 2) this.add(state[at]);
    else this.centroids = merged(this.centroids, Array.from(state));
  }

  state(): number[] {
    const sorted = new Float64Array(this.pending).sort();
    const singles: number[] = [];
    for (let i = 0; i < sorted.length; i++) singles.push(sorted[i], 1);
    [this.centroids, this.pending] = [merged(this.centroids, singles), []];
    return this.centroids;
  }
}

/** Each mean is taken to lie in the middle of its values. There must be a centroid. */
export function quantileOfDigest(centroids: Float64Array, quantile: number): number {
  const wanted = quantile * weightOf(centroids);
  let middle = centroids[1] / 2;
  for (let at = 0; at + 2 < centroids.length; at += 2) {
    const gap = (centroids[at + 1] + centroids[at + 3]) / 2;
    if (wanted < middle + gap) return between(centroids[at], centroids[at + 2], (wanted - middle) / gap);
    middle += gap;
  }
  return centroids[centroids.length - 2];
}
