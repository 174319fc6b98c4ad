/** Arrow's writers store their own schema in the footer, which tells the types that Parquet has no annotation for. */
import { decodeMetadata } from "../arrow/ipc/decode.ts";
import { decodeFields } from "../arrow/ipc/schema.ts";
import { type ArrowType, TypeId } from "../arrow/shapes.ts";
import type { Element } from "./footer.ts";

/** By Arrow's number for each. */
const UNITS = ["SECONDS", "MILLIS", "MICROS", "NANOS"];

/** Annotates the leaves that `stored`, a schema message in base64, says more about. */
export function withArrowTypes(columns: readonly Element[], stored: string): readonly Element[] {
  const types = storedTypes(stored);
  return columns.map((column) => {
    const type = types.get(column.name);
    const leaves = type ? leafTypes(type) : [];
    const annotate = (element: Element): Element => {
      if (!element.physical) return { ...element, children: element.children.map(annotate) };
      return { ...element, annotation: annotationOf(element, leaves[element.firstChunk - column.firstChunk]) };
    };
    return leaves.length === leafCount(column) ? annotate(column) : column;
  });
}

function storedTypes(stored: string): Map<string, ArrowType> {
  try {
    const bytes = Uint8Array.from(atob(stored), (character) => character.charCodeAt(0));
    const hasContinuation = bytes.subarray(0, 4).every((byte) => byte === 0xff);
    const { header } = decodeMetadata(bytes.subarray(hasContinuation ? 8 : 4));
    return new Map(decodeFields(header, true).map(({ name, type }) => [name, type]));
  } catch {
    // The file is whole without it.
    return new Map();
  }
}

const leafCount = ({ physical, children }: Element): number =>
  physical ? 1 : children.reduce((count, child) => count + leafCount(child), 0);

function leafTypes(type: ArrowType): ArrowType[] {
  if (type.typeId === TypeId.Dictionary) return leafTypes(type.dictionary);
  return type.children.length === 0 ? [type] : type.children.flatMap((child) => leafTypes(child.type));
}

function annotationOf({ physical, length, annotation }: Element, type: ArrowType): string | undefined {
  if (type.typeId === TypeId.Duration && physical === "INT64" && (annotation ?? "INT_64") === "INT_64")
    return `DURATION_${UNITS[type.unit]}`;
  if (type.typeId === TypeId.Int && type.bitWidth === 128 && length === 16 && annotation === undefined)
    return type.isSigned ? "INT_128" : "UINT_128";
  return annotation;
}
