/** Reads what all of a workbook's sheets share: their list, the strings and the number formats. */
import { PairqlError, unsupported } from "../../../core/errors.ts";
import { type NumberKind, numberKind } from "./numbers.ts";
import { RichText, unescapeOffice } from "./rich-text.ts";
import { isTrue, unescapeXml, type WorkbookParts } from "./xml.ts";

export interface SheetInfo {
  readonly name: string;
  readonly path: string;
  readonly isHidden: boolean;
}

export interface Workbook {
  readonly sheets: readonly SheetInfo[];
  readonly strings: readonly string[];
  /** By the number of a cell's style. */
  readonly kinds: readonly NumberKind[];
  readonly countsFrom1904: boolean;
  /** Whether the writer left it to Excel to work out the formulas. */
  readonly isUncalculated: boolean;
}

interface Relation {
  readonly id: string;
  /** The last word of its URI. */
  readonly type: string;
  readonly path: string;
}

export async function readWorkbook(parts: WorkbookParts): Promise<Workbook> {
  const path = (await relationsOf(parts, "")).find(({ type }) => type === "officeDocument")?.path ?? "xl/workbook.xml";
  if (path.endsWith(".bin")) throw refusal("A binary workbook (.xlsb)");
  if (parts.has("content.xml")) throw refusal("An OpenDocument spreadsheet (.ods)");
  if (!parts.has(path)) throw unsupported("A ZIP archive that is no .xlsx workbook");
  const relations = await relationsOf(parts, path);
  const sheets: SheetInfo[] = [];
  const settings = { countsFrom1904: false, isUncalculated: false };
  await parts.visit(path, {
    open(element, read) {
      const attributes = read();
      if (element === "workbookPr") settings.countsFrom1904 ||= isTrue(attributes.date1904);
      if (element === "calcPr") settings.isUncalculated = isTrue(attributes.fullCalcOnLoad);
      if (element !== "sheet") return;
      const id = Object.entries(attributes).find(([name]) => name.endsWith(":id"))?.[1];
      const part = relations.find((relation) => relation.id === id && relation.type === "worksheet");
      const name = unescapeOffice(unescapeXml(attributes.name ?? ""));
      if (part) sheets.push({ name, path: part.path, isHidden: /hidden/i.test(attributes.state ?? "") });
    },
  });
  if (sheets.length === 0) throw new PairqlError("IO", "it has no worksheet");
  const [strings, styles] = ["sharedStrings", "styles"].map((wanted) => relations.find(({ type }) => type === wanted));
  return {
    sheets,
    strings: strings && parts.has(strings.path) ? await readStrings(parts, strings.path) : [],
    kinds: styles ? await readKinds(parts, styles.path) : [],
    ...settings,
  };
}

/** The error for a kind of spreadsheet that is not read. */
export const refusal = (kind: string) =>
  new PairqlError("UNSUPPORTED", `${kind} is not supported. Save it as .xlsx or CSV`);

async function relationsOf(parts: WorkbookParts, owner: string): Promise<Relation[]> {
  const listing = owner.replace(/[^/]*$/, "_rels/$&.rels");
  const relations: Relation[] = [];
  if (!parts.has(listing)) return relations;
  await parts.visit(listing, {
    open(_, read) {
      const { Id: id, Type: uri, Target: target } = read();
      if (id && uri && target)
        relations.push({ id, type: uri.slice(uri.lastIndexOf("/") + 1), path: resolve(owner, unescapeXml(target)) });
    },
  });
  return relations;
}

function resolve(owner: string, target: string): string {
  const path = target.startsWith("/") ? [] : owner.split("/").slice(0, -1);
  for (const step of target.split(/[/\\]/)) {
    if (step === "..") path.pop();
    else if (step !== "" && step !== ".") path.push(step);
  }
  return path.join("/");
}

async function readStrings(parts: WorkbookParts, path: string): Promise<string[]> {
  const strings: string[] = [];
  const richText = new RichText();
  await parts.visit(path, {
    open: (element) => richText.open(element),
    text: (text) => richText.add(text),
    close: (element) => (element === "si" ? strings.push(richText.take()) : richText.close(element)),
  });
  return strings;
}

async function readKinds(parts: WorkbookParts, path: string): Promise<NumberKind[]> {
  const codes = new Map<number, string>();
  const formatIds: number[] = [];
  let section = "";
  await parts.visit(path, {
    open(element, read) {
      if (element === "numFmts" || element === "cellXfs") section = element;
      if (section === "numFmts" && element === "numFmt")
        codes.set(Number(read().numFmtId), unescapeXml(read().formatCode ?? ""));
      if (section === "cellXfs" && element === "xf") formatIds.push(Number(read().numFmtId ?? 0));
    },
    close(element) {
      if (element === section) section = "";
    },
  });
  return formatIds.map((id) => numberKind(id, codes.get(id)));
}
