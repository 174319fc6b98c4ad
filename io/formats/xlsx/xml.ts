/// <reference path="./saxen.d.ts" />
import { Parser } from "saxen";
import type { ByteSource } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { inflateZipEntry, type ZipEntry } from "../../source/zip.ts";
import { damagedWorkbook, listEntries } from "./zip.ts";

export type Attributes = Partial<Record<string, string>>;

/** Names of elements come without their namespace prefix. The values of attributes are still escaped. */
export interface Visitor {
  open(name: string, attributes: () => Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
}

/** The XML parts of a workbook. */
export interface WorkbookParts {
  has(path: string): boolean;
  visit(path: string, visitor: Visitor): Promise<void>;
}

export async function openParts(source: ByteSource, context: OpenContext): Promise<WorkbookParts> {
  const entries = await listEntries(source);
  return {
    has: (path) => entries.has(path.toLowerCase()),
    async visit(path, visitor) {
      const entry = entries.get(path.toLowerCase());
      if (!entry) throw damagedWorkbook(`its part "${path}" is missing`);
      const parser = parserFor(entry, visitor);
      let decoder: InstanceType<typeof TextDecoder> | undefined;
      for await (const chunk of inflateZipEntry(source, entry)) {
        decoder ??= new TextDecoder(ENCODINGS[chunk[0]] ?? "utf-8");
        parser.write(decoder.decode(chunk, { stream: true }));
        await context.pause();
      }
      parser.end();
    },
  };
}

/** By the first byte of a byte-order mark. */
const ENCODINGS: Partial<Record<number, string>> = { 255: "utf-16le", 254: "utf-16be" };

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

function parserFor(entry: ZipEntry, visitor: Visitor): Parser {
  return new Parser()
    .on("openTag", (name, attributes) => visitor.open(localName(name), attributes))
    .on("closeTag", (name) => visitor.close?.(localName(name)))
    .on("text", (text) => visitor.text?.(unescapeXml(text)))
    .on("cdata", (text) => visitor.text?.(text))
    .on("error", (error) => {
      throw damagedWorkbook(`its part "${entry.name}" is not XML (${error.message})`);
    });
}

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** saxen's own function cuts a character such as an emoji to 16 bits. */
export function unescapeXml(text: string): string {
  if (!text.includes("&") && !text.includes("\r")) return text;
  return text
    .replace(/\r\n?/g, "\n")
    .replace(/&(?:(amp|lt|gt|quot|apos)|#(\d+|x[\da-fA-F]+));/g, (whole, name, number) => {
      if (name) return ENTITIES[name];
      const point = Number(`0${number}`);
      return point <= 0x10ffff ? String.fromCodePoint(point) : whole;
    });
}

export const isTrue = (value: string | undefined): boolean => value === "1" || value === "true";
