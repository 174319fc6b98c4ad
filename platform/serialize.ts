/** Plain data as text, for a platform that has structured cloning but no bytes for it. */

/** A value's kind and its content. Objects are numbered as they are met, so that shared ones and cycles survive. */
type Packed = string | boolean | null | [kind: string, content?: unknown];
type Pairs = [Packed, Packed][];

const VIEWS = [
  ...[Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array],
  ...[Float32Array, Float64Array, BigInt64Array, BigUint64Array, DataView],
] as (new (
  buffer: ArrayBuffer,
) => object)[];

export function serializeToText(root: unknown): string {
  const seen = new Map<object, number>();
  const packPairs = (pairs: Iterable<[unknown, unknown]>) => Array.from(pairs, (pair) => pair.map(pack));
  function pack(value: unknown): Packed {
    if (typeof value === "string" || typeof value === "boolean" || value === null) return value;
    if (typeof value !== "object") return [typeof value, Object.is(value, -0) ? "-0" : String(value)];
    if (seen.has(value)) return ["seen", seen.get(value)];
    seen.set(value, seen.size);
    if (Array.isArray(value)) return ["array", Array.from(value, pack)];
    if (value instanceof Set) return ["set", Array.from(value, pack)];
    if (value instanceof Map) return ["map", packPairs(value)];
    if (value instanceof Date) return ["date", String(value.getTime())];
    if (value instanceof RegExp) return ["regexp", [value.source, value.flags]];
    if (value instanceof ArrayBuffer) return ["buffer", [...new Uint8Array(value)]];
    if (!ArrayBuffer.isView(value)) return ["object", packPairs(Object.entries(value))];
    const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    return ["view", [VIEWS.findIndex((view) => value instanceof view), ...bytes]];
  }
  return JSON.stringify(pack(root));
}

export function deserializeText(text: string): unknown {
  const seen: object[] = [];
  function met<T extends object>(value: T): T {
    seen.push(value);
    return value;
  }
  function filled<T extends object, Part>(empty: T, parts: Part[], add: (whole: T, part: Part) => void): T {
    met(empty);
    for (const part of parts) add(empty, part);
    return empty;
  }
  function unpack(packed: Packed): unknown {
    if (!Array.isArray(packed)) return packed;
    const [kind, content] = packed;
    switch (kind) {
      case "number":
        return Number(content);
      case "bigint":
        return BigInt(content as string);
      case "seen":
        return seen[content as number];
      case "array":
        return filled([] as unknown[], content as Packed[], (array, item) => array.push(unpack(item)));
      case "set":
        return filled(new Set(), content as Packed[], (set, item) => set.add(unpack(item)));
      case "map":
        return filled(new Map(), content as Pairs, (map, [key, value]) => map.set(unpack(key), unpack(value)));
      case "object":
        return filled({}, content as Pairs, (object, [key, value]) => define(object, key as string, unpack(value)));
      case "date":
        return met(new Date(Number(content)));
      case "regexp":
        return met(new RegExp(...(content as [string, string])));
      case "buffer":
        return met(Uint8Array.from(content as number[]).buffer);
      case "view": {
        const [view, ...bytes] = content as number[];
        return met(new VIEWS[view](Uint8Array.from(bytes).buffer));
      }
      default:
        return undefined;
    }
  }
  return unpack(JSON.parse(text));
}

/** An assignment would take `__proto__` for the prototype. */
const define = (object: object, key: string, value: unknown) =>
  Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
