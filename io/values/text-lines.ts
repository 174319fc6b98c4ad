/** Items as the lines of a text file. */
import { PairqlError } from "../../core/errors.ts";
import { gettersOf, isOpaque, isRecord, NOTHING_TO_READ } from "../../runtime/hash/objects/instances.ts";
import { classOf, describeValue, isDate, isList } from "../../runtime/hash/objects/keys.ts";
import { isWellFormed, LONE_SURROGATE } from "./strings.ts";

const cannotWrite = (what: string) => new PairqlError("TYPE", `saveAsTextFile cannot write ${what}`);

export function lineFor(item: unknown): string {
  if (typeof item === "function" || typeof item === "symbol") throw cannotWrite(describeValue(item));
  if (typeof item === "string" && !isWellFormed(item)) throw cannotWrite(LONE_SURROGATE);
  if (typeof item !== "object" || item === null) return String(item);
  const json = JSON.stringify(item, jsonable);
  return isDate(item) ? item.toJSON() : json;
}

/** JSON would refuse a bigint, write NaN or an invalid Date as null, and any object that has no fields as {}. */
function jsonable(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value))) return String(value);
  if (value === null && this[key] !== null && isDate(this[key] as object)) throw cannotWrite("an invalid Date");
  if (typeof value !== "object" || value === null || isList(value)) return value;
  const kind = classOf(value);
  if (kind === "Map" || kind === "Set") return [...(value as Iterable<unknown>)];
  if (kind === "Number" || kind === "String" || kind === "Boolean") return value;
  if (!isOpaque(value)) return value;
  const getters = isRecord(value) ? gettersOf(value) : [];
  if (getters.length === 0) throw cannotWrite(`${describeValue(value)}, ${NOTHING_TO_READ}`);
  return Object.fromEntries(getters.map((name) => [name, (value as Record<string, unknown>)[name]]));
}
