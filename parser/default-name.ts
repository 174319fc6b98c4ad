import { quoteName, typeName } from "../core/types.ts";
import type { CallTerm, OperatorTerm, OrderItem, Term, WindowSyntax } from "../grammar/syntax.ts";
import { bindType } from "./literals.ts";

const SYMBOLS = new Map([
  ["like", "~~"],
  ["ilike", "~~*"],
]);

/** The name of a column that has no alias: DuckDB's, for all but the rarer forms. */
export const defaultName = (term: Term): string =>
  term.kind === "name" ? term.parts[term.parts.length - 1] : spell(term);

const spellAll = (terms: readonly Term[]): string => terms.map(spell).join(", ");

function spell(term: Term): string {
  switch (term.kind) {
    case "string":
      return `'${term.text.replaceAll("'", "''")}'`;
    case "number":
    case "keyword":
      return term.text;
    case "parameter":
      return `$${term.text}`;
    case "name":
      return term.parts.map(quoteName).join(".");
    case "star":
      return "*";
    case "cast":
      return `${term.isTry ? "TRY_CAST" : "CAST"}(${spell(term.args[0])} AS ${typeName(bindType(term.type)).replace(/,(?=\d)/, ", ")})`;
    case "operator":
      return spellOperator(term);
    case "call":
      return spellCall(term);
    case "subquery":
      if (term.form === "any") return `(${spell(term.operand)} ${term.comparison} ANY(subquery))`;
      return term.form === "exists" ? "EXISTS(subquery)" : "(subquery)";
  }
}

function spellOperator({ name, args }: OperatorTerm): string {
  const [first, ...rest] = args.map(spell);
  switch (name) {
    case "not":
      return `(NOT ${first})`;
    case "in":
      return `(${first} IN (${rest.join(", ")}))`;
    case "between":
      return `(${first} BETWEEN ${rest.join(" AND ")})`;
    case "row":
      return `row(${spellAll(args)})`;
    case "list_extract":
      return `${first}[${rest[0]}]`;
    case "struct_extract":
      return `(${first}).${rest[0].slice(1, -1)}`;
    case "interval":
      return `to_${rest[0].slice(1, -1)}(${first})`;
    case "lambda":
    case "arrow": {
      const names = args
        .slice(1)
        .map((arg) => quoteName(arg.kind === "string" ? arg.text : ""))
        .join(", ");
      if (name === "lambda") return `(lambda ${names}: ${first})`;
      return `(${rest.length > 1 ? `row(${names})` : names} -> ${first})`;
    }
    case "case": {
      const parts = [first, ...rest];
      const otherwise = parts.pop();
      return `CASE ${parts.map((part, i) => ` ${i % 2 ? "THEN" : "WHEN"} (${part})`).join("")} ELSE ${otherwise} END`;
    }
    default: {
      const symbol = SYMBOLS.get(name) ?? name.toUpperCase();
      // `join` would copy a long chain once for each of its links.
      if (rest.length === 1) return `(${first} ${symbol} ${rest[0]})`;
      if (rest.length > 0) return `(${[first, ...rest].join(` ${symbol} `)})`;
      return name.startsWith("is ") ? `(${first} ${symbol})` : `${symbol}(${first})`;
    }
  }
}

function spellOrder(items: readonly OrderItem[] | undefined): string {
  const spellItem = (item: OrderItem) =>
    `${spell(item.term)}${item.descending ? " DESC" : ""}${item.nullsFirst ? " NULLS FIRST" : ""}`;
  return items ? `ORDER BY ${items.map(spellItem).join(", ")}` : "";
}

const words = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(" ");

function spellWindow({ base, partitionBy, orderBy }: WindowSyntax): string {
  return `OVER (${words(base?.text, partitionBy && `PARTITION BY ${spellAll(partitionBy)}`, spellOrder(orderBy))})`;
}

function spellCall(call: CallTerm): string {
  const { name, args, distinct, orderBy, filter, over } = call;
  if (call.isChained && args[0].kind === "name")
    return `${spell(args[0])}.${spellCall({ ...call, args: args.slice(1), isChained: false })}`;
  const isCountStar = name === "count" && args.length === 0 && !over;
  const spelled = isCountStar ? "count_star" : name.replace(/^(coalesce|ifnull)$/, "COALESCE");
  return words(
    `${spelled}(${words(distinct && "DISTINCT", spellAll(args), spellOrder(orderBy))})`,
    filter && `FILTER (WHERE ${spell(filter)})`,
    over && spellWindow(over),
  );
}
