/** Makes tables of inspected files: names the columns, and gives each the type that is found or asked for. */
import { PairqlError, unsupported } from "../../../core/errors.ts";
import { didYouMean, foldCase } from "../../../core/names.ts";
import type { SourceField, TableSource } from "../../../core/source.ts";
import {
  fieldsInZone,
  isInteger,
  isNested,
  isNumeric,
  isTemporal,
  isTimestamp,
  type SqlType,
  typeName,
  VARCHAR,
} from "../../../core/types.ts";
import { explain } from "../../source/errors.ts";
import type { ReadOptions } from "../read-options.ts";
import type { ColumnReading } from "./convert.ts";
import { columnNames } from "./header.ts";
import { rowsInBlocks } from "./inference.ts";
import type { Inspection } from "./inspect.ts";
import type { CsvLayout } from "./layout.ts";
import { DECIMAL_COMMA, DECIMAL_POINT, EITHER_MARK } from "./numbers.ts";
import { type ColumnPlan, type Conventions, planColumn, provenSpellings, withTextWarning } from "./plan.ts";
import { cutIntoSplits } from "./split.ts";
import {
  BY_DATEFORMAT,
  BY_TIMESTAMPFORMAT,
  marksOf,
  mergeCandidates,
  Seen,
  type TypeCandidates,
} from "./type-candidates.ts";

interface Column {
  readonly name: string;
  readonly position: number;
  readonly candidates: TypeCandidates;
  readonly file: Conventions;
  readonly planFrom: (candidates: TypeCandidates) => ColumnPlan;
}

/** What the types of a file's columns, or of a sheet's, are chosen from. */
interface Examined {
  readonly source: { readonly name: string };
  readonly layout: Pick<CsvLayout, "separator" | "quotesText" | "header" | "kinds">;
  readonly inference: { readonly columns: readonly TypeCandidates[] };
  /** Has the last word on a type that was not asked for. */
  readonly review?: (plan: ColumnPlan, position: number) => ColumnPlan;
}

export type PlannedColumn = ColumnPlan & ColumnReading & Pick<SourceField, "isAllNull">;

export function tablesOf(files: readonly Inspection[], options: ReadOptions, zone: string | undefined): TableSource[] {
  const examined = files.map((file) => ({
    ...file,
    review: (plan: ColumnPlan, c: number) => withTextWarning(plan, file.layout.durations[c]),
  }));
  return planFiles(examined, options).map((planned, f) => tableOf(files[f], planned, options, zone));
}

/** The columns of each file. Those of one name are typed together, as if the files were one. */
export function planFiles(files: readonly Examined[], options: ReadOptions): PlannedColumn[][] {
  const columns = files.map((file) => {
    try {
      return columnsOf(file, options);
    } catch (error) {
      throw explain(error, file.source.name);
    }
  });
  const namesakes = new Map<string, Column[]>();
  for (const column of columns.flat()) {
    const group = namesakes.get(foldCase(column.name)) ?? [];
    namesakes.set(foldCase(column.name), group);
    group.push(column);
  }
  const asked = askedTypes(columns, options);
  const plans = new Map<Column, ColumnPlan>();
  for (const [name, group] of namesakes) {
    const type = asked.get(name) ?? (options.all_varchar ? VARCHAR : undefined);
    for (const [i, plan] of planTogether(group).entries())
      plans.set(group[i], type ? withType(type, plan, group[i]) : plan);
  }
  return columns.map((own, f) =>
    own.map((column) => {
      const { name, position } = column;
      const plan = plans.get(column) as ColumnPlan;
      const isAsked = options.all_varchar || asked.has(foldCase(name));
      // With nullstr, an empty cell is empty text.
      const keepsEmpty = options.nullstr?.includes("") === false;
      const isAllNull = !isAsked && !keepsEmpty && isVacant(column.candidates);
      return { ...(isAsked ? plan : (files[f].review?.(plan, position) ?? plan)), name, position, isAllNull };
    }),
  );
}

export const schemaOf = (planned: readonly PlannedColumn[]): SourceField[] =>
  planned.map(({ name, type, hint, isAllNull }) => ({ name, type, isAllNull, typeHint: hint && `The column ${hint}` }));

export const columnWarnings = (file: string, planned: readonly PlannedColumn[]): string[] =>
  planned.flatMap(({ name, warning }) => (warning ? [`"${file}": column "${name}" ${warning}`] : []));

const isVacant = ({ fits, seen }: TypeCandidates): boolean => fits !== 0 && seen === 0;

function columnsOf({ layout, inference }: Examined, options: ReadOptions): Column[] {
  const { separator, quotesText, header, kinds } = layout;
  const given = options.names ?? options.columns?.map(({ name }) => name) ?? [];
  if (given.length > header.length)
    throw new PairqlError("BIND", `${given.length} names are given for ${header.length} columns`);
  const cells = header.map((cell, c) => given[c] ?? cell);
  // A separator at the end of each line makes a last column without a name or a value.
  while (cells.length > 1 && cells.at(-1) === "" && isVacant(inference.columns[cells.length - 1])) cells.pop();
  const file = { separator, quotesText, options, proven: provenSpellings(inference.columns) };
  return columnNames(cells).map((name, position) => ({
    name,
    position,
    file,
    candidates: inference.columns[position],
    planFrom: (candidates) =>
      planColumn(candidates, kinds[position], { ...file, proven: file.proven | provenSpellings([candidates]) }),
  }));
}

/** By folded name. */
function askedTypes(columns: readonly Column[][], options: ReadOptions): Map<string, SqlType> {
  const names = columns.flat().map(({ name }) => name);
  const asked = options.columns?.map(({ type }, column) => ({ column, type })) ?? options.types ?? [];
  return new Map(
    asked.map(({ column, type }) => {
      const name = typeof column === "number" ? columns[0][column]?.name : column;
      if (name === undefined)
        throw new PairqlError("BIND", `${asked.length} types are given for ${columns[0].length} columns`);
      if (!names.some((other) => foldCase(other) === foldCase(name)))
        throw new PairqlError(
          "BIND",
          `The option "types" names "${name}", which is no column${didYouMean(name, names)}`,
        );
      if (isNested(type)) throw unsupported(`A CSV column of the type ${typeName(type)}`);
      return [foldCase(name), type];
    }),
  );
}

/** Each file speaks for itself where it can, since files may spell numbers and dates in different ways. */
function planTogether(group: readonly Column[]): ColumnPlan[] {
  const all = group.map(({ candidates }) => candidates).reduce(mergeCandidates);
  const plans = group.map(({ candidates, planFrom }) => {
    const own = planFrom(candidates);
    return all.fits !== 0 && (own.type === VARCHAR || own.isInDoubt) ? planFrom(all) : own;
  });
  const filled = plans.filter((_, i) => group[i].candidates.fits === 0 || group[i].candidates.seen & Seen.value);
  if (filled.length === 0) return plans;
  const allAre = (isKind: (type: SqlType) => boolean) => filled.every(({ type }) => isKind(type));
  const currencies = new Set(group.flatMap(({ candidates }) => candidates.currency ?? []));
  const isLossy = all.seen & Seen.pastDouble && !allAre(isInteger);
  const areNumbers = allAre(isNumeric) && currencies.size <= 1 && !isLossy;
  if (areNumbers || allAre(isTemporal) || allAre(({ kind }) => kind === "BOOLEAN"))
    return plans.map((plan) => (filled.includes(plan) ? plan : { type: filled[0].type, spelling: plan.spelling }));
  const hint = "was read as text because no other type suits all the files";
  return plans.map((plan) => (plan.type === VARCHAR ? plan : { type: VARCHAR, spelling: 0, hint }));
}

/** The plan for a type that the user names. The spelling is still the one that was found, where one was. */
function withType(type: SqlType, found: ColumnPlan, { name, candidates, file }: Column): ColumnPlan {
  const { options, proven } = file;
  if (type.kind === "VARCHAR") return { type, spelling: 0, hasBareNulls: found.hasBareNulls && !options.all_varchar };
  const warning = found.isInDoubt ? found.warning : undefined;
  if (isNumeric(type)) {
    if (found.spelling & EITHER_MARK) return { type, spelling: found.spelling, warning };
    if (found.isInDoubt)
      throw new PairqlError(
        "IO",
        `Column "${name}" can be ${typeName(type)} only if decimal_separator says what 1,234 means`,
      );
    const marks = candidates.fits & EITHER_MARK || marksOf(options);
    const hasCommas = marks === DECIMAL_COMMA || (marks === EITHER_MARK && (proven & EITHER_MARK) === DECIMAL_COMMA);
    return { type, spelling: hasCommas ? DECIMAL_COMMA : DECIMAL_POINT };
  }
  if (!isTemporal(type) || isTemporal(found.type)) return { type, spelling: found.spelling, warning };
  if (options.timestampformat && isTimestamp(type)) return { type, spelling: BY_TIMESTAMPFORMAT };
  return { type, spelling: options.dateformat ? BY_DATEFORMAT : 0 };
}

function tableOf(
  { source, layout, inference, warnings }: Inspection,
  planned: readonly PlannedColumn[],
  options: ReadOptions,
  zone: string | undefined,
): TableSource {
  const { blocks } = inference;
  return {
    schema: schemaOf(planned),
    rowCount: rowsInBlocks(blocks),
    warnings: [...warnings, ...columnWarnings(source.name, planned)],
    splits(request) {
      const columns = fieldsInZone(
        request.columns.map((c) => planned[c]),
        zone,
      );
      return cutIntoSplits(
        { format: "csv", source, rules: layout.rules, options, blocks, columns },
        request.partitions,
      );
    },
  };
}
