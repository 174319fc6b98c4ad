/** The views of information_schema, with DuckDB's columns. Each is made when a statement reads it. */
import { keyKind, NO_CONSTRAINTS } from "../core/constraints.ts";
import { PairqlError, unsupported } from "../core/errors.ts";
import { foldCase } from "../core/names.ts";
import { DATABASE, INFORMATION_SCHEMA, type QualifiedName } from "../core/qualified-name.ts";
import type { TableSource } from "../core/source.ts";
import {
  BIGINT,
  BOOLEAN,
  type Field,
  fieldsInZone,
  INTEGER,
  type SqlType,
  typeName,
  VARCHAR,
  type Value,
} from "../core/types.ts";
import { vectorOf } from "../runtime/vector/values.ts";
import type { Catalog, CatalogRelation } from "./catalog.ts";

/** A column that a row leaves out is NULL. */
type Row = Readonly<Record<string, Value | undefined>>;
type ViewColumns = (view: QualifiedName) => Promise<readonly Field[]>;

interface InformationView {
  readonly schema: readonly Field[];
  rows(catalog: Catalog, columnsOf: ViewColumns, zone: string | undefined): Row[] | Promise<Row[]>;
}

const fields = (type: SqlType, names: string): Field[] => names.split(/\s+/).map((name) => ({ name, type }));

const TABLE_KEY = fields(VARCHAR, "table_catalog table_schema table_name");
const tableKey = ({ schema, name }: QualifiedName): Row => ({
  table_catalog: DATABASE,
  table_schema: schema,
  table_name: name,
});

const BITS: Partial<Record<SqlType["kind"], number>> = {
  TINYINT: 8,
  SMALLINT: 16,
  INTEGER: 32,
  BIGINT: 64,
  HUGEINT: 128,
  FLOAT: 24,
  DOUBLE: 53,
};

function precisionOf(type: SqlType): Row {
  if (type.kind === "DECIMAL")
    return { numeric_precision: type.precision, numeric_precision_radix: 10, numeric_scale: type.scale };
  const bits = BITS[type.kind];
  return bits ? { numeric_precision: bits, numeric_precision_radix: 2, numeric_scale: 0 } : {};
}

async function columnRows(catalog: Catalog, columnsOf: ViewColumns, zone: string | undefined): Promise<Row[]> {
  // A view outlives the tables that it reads, and then has no columns.
  const none = (error: unknown): Field[] => {
    if (error instanceof PairqlError && error.code !== "CANCELLED") return [];
    throw error;
  };
  const rows: Row[] = [];
  for (const table of catalog.relations) {
    const relation = catalog.get(table) as CatalogRelation;
    const columns = "kind" in relation ? await columnsOf(table).catch(none) : fieldsInZone(relation.schema, zone);
    const { notNull, defaults } = (!("kind" in relation) && relation.constraints) || NO_CONSTRAINTS;
    for (const [c, { name, type }] of columns.entries())
      rows.push({
        ...tableKey(table),
        column_name: name,
        ordinal_position: c + 1,
        column_default: defaults.get(c),
        is_nullable: notNull.includes(c) ? "NO" : "YES",
        data_type: typeName(type),
        ...precisionOf(type),
      });
  }
  return rows;
}

const CONSTRAINT_KEY = fields(VARCHAR, "constraint_catalog constraint_schema constraint_name");

/** Each constraint, under the name that DuckDB makes up for it. NOT NULL counts as a CHECK. */
function constraintsIn(catalog: Catalog): { row: Row; keyColumns: string[] }[] {
  return catalog.relations.flatMap((table) => {
    const relation = catalog.get(table) as CatalogRelation;
    if ("kind" in relation || !relation.constraints) return [];
    const { keys, checks, notNull } = relation.constraints;
    const uses = new Map<string, number>();
    const described = (columns: readonly number[], suffix: string, type: string, clause?: string) => {
      const names = columns.map((c) => relation.schema[c].name);
      const name = [table.name, ...names.map(foldCase), suffix].join("_");
      const count = (uses.get(name) ?? 0) + 1;
      uses.set(name, count);
      const own = {
        constraint_catalog: DATABASE,
        constraint_schema: table.schema,
        constraint_name: count > 1 ? `${name}_${count}` : name,
      };
      return {
        row: { ...tableKey(table), ...own, constraint_type: type, check_clause: clause },
        keyColumns: clause ? [] : names,
      };
    };
    return [
      ...keys.map((key) => described(key.columns, key.isPrimary ? "pkey" : "key", keyKind(key))),
      ...checks.map(({ columns, text }) => described(columns, "check", "CHECK", `CHECK(${text})`)),
      ...notNull.map((c) => described([c], "not_null", "CHECK", `${relation.schema[c].name} IS NOT NULL`)),
    ];
  });
}

const VIEWS = new Map<string, InformationView>([
  [
    "table_constraints",
    {
      schema: [
        ...CONSTRAINT_KEY,
        ...TABLE_KEY,
        ...fields(VARCHAR, "constraint_type is_deferrable initially_deferred enforced nulls_distinct"),
      ],
      rows: (catalog) =>
        constraintsIn(catalog).map(({ row }) => ({
          ...row,
          is_deferrable: "NO",
          initially_deferred: "NO",
          enforced: "YES",
          nulls_distinct: "YES",
        })),
    },
  ],
  [
    "key_column_usage",
    {
      schema: [
        ...CONSTRAINT_KEY,
        ...TABLE_KEY,
        ...fields(VARCHAR, "column_name"),
        ...fields(BIGINT, "ordinal_position"),
        ...fields(INTEGER, "position_in_unique_constraint"),
      ],
      rows: (catalog) =>
        constraintsIn(catalog).flatMap(({ row, keyColumns }) =>
          keyColumns.map((name, k) => ({ ...row, column_name: name, ordinal_position: k + 1 })),
        ),
    },
  ],
  [
    "check_constraints",
    {
      schema: [...CONSTRAINT_KEY, ...fields(VARCHAR, "check_clause")],
      rows: (catalog) => constraintsIn(catalog).flatMap(({ row }) => (row.check_clause ? [row] : [])),
    },
  ],
  [
    "schemata",
    {
      schema: fields(
        VARCHAR,
        `catalog_name schema_name schema_owner default_character_set_catalog default_character_set_schema
        default_character_set_name sql_path`,
      ),
      rows: ({ schemas }) => schemas.map((name) => ({ catalog_name: DATABASE, schema_name: name })),
    },
  ],
  [
    "tables",
    {
      schema: [
        ...TABLE_KEY,
        ...fields(
          VARCHAR,
          `table_type self_referencing_column_name reference_generation user_defined_type_catalog
          user_defined_type_schema user_defined_type_name is_insertable_into is_typed commit_action TABLE_COMMENT`,
        ),
      ],
      rows: (catalog) =>
        catalog.relations.map((name) => {
          const relation = catalog.get(name) as CatalogRelation;
          return {
            ...tableKey(name),
            table_type: "kind" in relation ? "VIEW" : "BASE TABLE",
            is_insertable_into: "kind" in relation ? "NO" : "YES",
            is_typed: "NO",
          };
        }),
    },
  ],
  [
    "columns",
    {
      schema: [
        ...TABLE_KEY,
        ...fields(VARCHAR, "column_name"),
        ...fields(INTEGER, "ordinal_position"),
        ...fields(VARCHAR, "column_default is_nullable data_type"),
        ...fields(
          INTEGER,
          `character_maximum_length character_octet_length numeric_precision numeric_precision_radix numeric_scale
          datetime_precision`,
        ),
        ...fields(VARCHAR, "interval_type"),
        ...fields(INTEGER, "interval_precision"),
        ...["character_set", "collation", "domain", "udt", "scope"].flatMap((of) =>
          fields(VARCHAR, `${of}_catalog ${of}_schema ${of}_name`),
        ),
        ...fields(BIGINT, "maximum_cardinality"),
        ...fields(VARCHAR, "dtd_identifier"),
        ...fields(BOOLEAN, "is_self_referencing is_identity"),
        ...fields(VARCHAR, "identity_generation identity_start identity_increment identity_maximum identity_minimum"),
        ...fields(BOOLEAN, "identity_cycle"),
        ...fields(VARCHAR, "is_generated generation_expression"),
        ...fields(BOOLEAN, "is_updatable"),
        ...fields(VARCHAR, "COLUMN_COMMENT"),
      ],
      rows: columnRows,
    },
  ],
]);

export async function openInformationView(
  name: string,
  catalog: Catalog,
  columnsOf: ViewColumns,
  zone: string | undefined,
): Promise<TableSource> {
  const view = VIEWS.get(foldCase(name));
  if (!view) throw unsupported(`${INFORMATION_SCHEMA}.${name}, which is none of ${[...VIEWS.keys()].join(", ")},`);
  const rows = await view.rows(catalog, columnsOf, zone);
  const columns = view.schema.map(({ name, type }) =>
    vectorOf(
      type,
      rows.map((row) => row[name] ?? null),
    ),
  );
  return catalog.tableOf(view.schema, rows.length > 0 ? [{ length: rows.length, columns }] : []);
}
