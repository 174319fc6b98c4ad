import { BINDS } from "./precedence.ts";
import type { Alteration, ConstraintSyntax, Name, Statement, TableElements } from "./syntax.ts";
import { K } from "./tokens.ts";
import { WriteRules } from "./writes.ts";

/** The rules for a table's columns and constraints, in CREATE TABLE and ALTER TABLE. */
export abstract class DefinitionRules extends WriteRules {
  protected readonly tableElements = this.RULE("tableElements", (): TableElements => {
    const element = () =>
      this.choose<TableElements>(
        0,
        () => this.parse(this.column),
        () => ({ definition: [], constraints: [this.parse(this.tableConstraint)] }),
      );
    const elements = this.parenthesized(() => this.list(0, element));
    return {
      definition: elements.flatMap(({ definition }) => definition),
      constraints: elements.flatMap(({ constraints }) => constraints),
    };
  });

  private readonly column = this.RULE("column", (): TableElements => {
    const name = this.name();
    const definition = [{ name, type: this.parse(this.type) }];
    const constraints: ConstraintSyntax[] = [];
    this.many(0, () => constraints.push(this.parse(this.columnConstraint, name)));
    return { definition, constraints };
  });

  /** A constraint's name is read, and not kept. */
  private readonly columnConstraint = this.RULE("columnConstraint", (column: Name): ConstraintSyntax => {
    this.after(0, [K.CONSTRAINT], () => this.name());
    const at = this.here;
    return this.choose<ConstraintSyntax>(
      0,
      this.on([K.PRIMARY, K.KEY], () => ({ kind: "primaryKey", columns: [column], at })),
      this.on([K.UNIQUE], () => ({ kind: "unique", columns: [column], at })),
      this.on([K.NOT, K.NULL], () => ({ kind: "notNull", column, at })),
      this.on([K.NULL], () => ({ kind: "null", column, at })),
      this.on([K.DEFAULT], () => ({ kind: "default", column, text: this.expressionText(BINDS.arrow), at })),
      () => this.check(),
    );
  });

  private readonly tableConstraint = this.RULE("tableConstraint", (): ConstraintSyntax => {
    this.after(0, [K.CONSTRAINT], () => this.name());
    const at = this.here;
    return this.choose<ConstraintSyntax>(
      0,
      this.on([K.PRIMARY, K.KEY], () => ({ kind: "primaryKey", columns: this.parse(this.names), at })),
      this.on([K.UNIQUE], () => ({ kind: "unique", columns: this.parse(this.names), at })),
      () => this.check(),
    );
  });

  private check(): ConstraintSyntax {
    const { at } = this.name(K.CHECK);
    return { kind: "check", text: this.parenthesized(() => this.expressionText()), at };
  }

  protected readonly alter = this.RULE("alter", (): Statement => {
    this.expect(K.ALTER);
    const what = this.choose<"table" | "view">(
      0,
      this.on([K.TABLE], () => "table"),
      this.on([K.VIEW], () => "view"),
    );
    const target = { what, ifExists: this.accept(0, K.IF, K.EXISTS), name: this.parse(this.dottedName) };
    return this.choose<Statement>(
      1,
      this.on([K.RENAME, K.TO], () => ({ kind: "rename", ...target, to: this.name() })),
      () => ({ kind: "alter", ...target, alteration: this.parse(this.alteration) }),
    );
  });

  private readonly alteration = this.RULE(
    "alteration",
    (): Alteration =>
      this.choose<Alteration>(
        0,
        this.on([K.RENAME], () => {
          this.accept(0, K.COLUMN);
          const column = this.name();
          this.expect(K.TO);
          return { kind: "renameColumn", column, to: this.name() };
        }),
        this.on([K.ADD], () =>
          this.choose<Alteration>(
            1,
            () => ({ kind: "constrain", constraint: this.parse(this.tableConstraint) }),
            () => {
              this.accept(1, K.COLUMN);
              return {
                kind: "addColumn",
                ifNotExists: this.accept(2, K.IF, K.NOT, K.EXISTS),
                ...this.parse(this.column),
              };
            },
          ),
        ),
        this.on([K.DROP], () => {
          this.accept(3, K.COLUMN);
          const dropped = { ifExists: this.accept(4, K.IF, K.EXISTS), column: this.name() };
          this.accept(5, K.CASCADE);
          this.accept(6, K.RESTRICT);
          return { kind: "dropColumn", ...dropped };
        }),
        this.on([K.ALTER], () => {
          this.accept(7, K.COLUMN);
          return this.parse(this.columnAlteration, this.name());
        }),
      ),
  );

  private readonly columnAlteration = this.RULE("columnAlteration", (column: Name): Alteration => {
    const at = this.here;
    const constrain = (constraint: ConstraintSyntax): Alteration => ({ kind: "constrain", constraint });
    return this.choose<Alteration>(
      0,
      this.on([K.SET, K.DEFAULT], () => constrain({ kind: "default", column, text: this.expressionText(), at })),
      this.on([K.DROP, K.DEFAULT], () => constrain({ kind: "default", column, at })),
      this.on([K.SET, K.NOT, K.NULL], () => constrain({ kind: "notNull", column, at })),
      this.on([K.DROP, K.NOT, K.NULL], () => constrain({ kind: "null", column, at })),
      () => {
        this.accept(0, K.SET, K.DATA);
        this.expect(K.TYPE);
        const type = this.parse(this.type);
        return { kind: "setType", column, type, using: this.after(1, [K.USING], () => this.expression()) };
      },
    );
  });
}
