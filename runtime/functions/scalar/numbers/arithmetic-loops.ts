/**
 * One loop per operator and array kind, so that V8 sees a single shape in each. None checks for overflow. The common
 * ones are unrolled: V8 checks each array anew on every turn of a loop.
 */

type Loop<A> = (a: A, b: A, out: A) => void;

export const addInt32: Loop<Int32Array> = (a, b, out) => {
  let i = 0;
  for (const end = out.length - 3; i < end; i += 4) {
    out[i] = a[i] + b[i];
    out[i + 1] = a[i + 1] + b[i + 1];
    out[i + 2] = a[i + 2] + b[i + 2];
    out[i + 3] = a[i + 3] + b[i + 3];
  }
  for (; i < out.length; i++) out[i] = a[i] + b[i];
};

export const subtractInt32: Loop<Int32Array> = (a, b, out) => {
  let i = 0;
  for (const end = out.length - 3; i < end; i += 4) {
    out[i] = a[i] - b[i];
    out[i + 1] = a[i + 1] - b[i + 1];
    out[i + 2] = a[i + 2] - b[i + 2];
    out[i + 3] = a[i + 3] - b[i + 3];
  }
  for (; i < out.length; i++) out[i] = a[i] - b[i];
};

export const multiplyInt32: Loop<Int32Array> = (a, b, out) => {
  let i = 0;
  for (const end = out.length - 3; i < end; i += 4) {
    out[i] = Math.imul(a[i], b[i]);
    out[i + 1] = Math.imul(a[i + 1], b[i + 1]);
    out[i + 2] = Math.imul(a[i + 2], b[i + 2]);
    out[i + 3] = Math.imul(a[i + 3], b[i + 3]);
  }
  for (; i < out.length; i++) out[i] = Math.imul(a[i], b[i]);
};

export const quotientInt32: Loop<Int32Array> = (a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = (a[i] / b[i]) | 0;
};

export const remainderInt32: Loop<Int32Array> = (a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = (a[i] % b[i]) | 0;
};

export const addDoubles: Loop<Float64Array> = (a, b, out) => {
  let i = 0;
  for (const end = out.length - 3; i < end; i += 4) {
    out[i] = a[i] + b[i];
    out[i + 1] = a[i + 1] + b[i + 1];
    out[i + 2] = a[i + 2] + b[i + 2];
    out[i + 3] = a[i + 3] + b[i + 3];
  }
  for (; i < out.length; i++) out[i] = a[i] + b[i];
};

export const subtractDoubles: Loop<Float64Array> = (a, b, out) => {
  let i = 0;
  for (const end = out.length - 3; i < end; i += 4) {
    out[i] = a[i] - b[i];
    out[i + 1] = a[i + 1] - b[i + 1];
    out[i + 2] = a[i + 2] - b[i + 2];
    out[i + 3] = a[i + 3] - b[i + 3];
  }
  for (; i < out.length; i++) out[i] = a[i] - b[i];
};

export const multiplyDoubles: Loop<Float64Array> = (a, b, out) => {
  let i = 0;
  for (const end = out.length - 3; i < end; i += 4) {
    out[i] = a[i] * b[i];
    out[i + 1] = a[i + 1] * b[i + 1];
    out[i + 2] = a[i + 2] * b[i + 2];
    out[i + 3] = a[i + 3] * b[i + 3];
  }
  for (; i < out.length; i++) out[i] = a[i] * b[i];
};

export const divideDoubles: Loop<Float64Array> = (a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = a[i] / b[i];
};

export const remainderDoubles: Loop<Float64Array> = (a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = a[i] % b[i];
};

/** As in C, and unlike in JS, 1 to any power is 1, and so is -1 to an infinite one. */
export const powerDoubles: Loop<Float64Array> = (a, b, out) => {
  for (let i = 0; i < out.length; i++)
    out[i] = a[i] === 1 || (a[i] === -1 && Math.abs(b[i]) === Infinity) ? 1 : a[i] ** b[i];
};

// Adding 0 turns -0, which is no integer, into 0.

export const multiplyInt53: Loop<Float64Array> = (a, b, out) => {
  let i = 0;
  for (const end = out.length - 3; i < end; i += 4) {
    out[i] = a[i] * b[i] + 0;
    out[i + 1] = a[i + 1] * b[i + 1] + 0;
    out[i + 2] = a[i + 2] * b[i + 2] + 0;
    out[i + 3] = a[i + 3] * b[i + 3] + 0;
  }
  for (; i < out.length; i++) out[i] = a[i] * b[i] + 0;
};

export function multiplyInt32ToInt53(a: Int32Array, b: Int32Array, out: Float64Array): void {
  let i = 0;
  for (const end = out.length - 3; i < end; i += 4) {
    out[i] = a[i] * b[i] + 0;
    out[i + 1] = a[i + 1] * b[i + 1] + 0;
    out[i + 2] = a[i + 2] * b[i + 2] + 0;
    out[i + 3] = a[i + 3] * b[i + 3] + 0;
  }
  for (; i < out.length; i++) out[i] = a[i] * b[i] + 0;
}

export const quotientInt53: Loop<Float64Array> = (a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = Math.trunc(a[i] / b[i]) + 0;
};

export const remainderInt53: Loop<Float64Array> = (a, b, out) => {
  for (let i = 0; i < out.length; i++) out[i] = (a[i] % b[i]) + 0;
};
