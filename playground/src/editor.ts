import {
  acceptCompletion,
  autocompletion,
  type Completion,
  type CompletionSource,
  closeCompletion,
  ifNotIn,
} from "@codemirror/autocomplete";
import { keywordCompletionSource, schemaCompletionSource } from "@codemirror/lang-sql";
import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { Compartment, type Extension, Prec } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { basicSetup } from "codemirror";
import type { TableInfo } from "./catalog.ts";
import { DIALECT, identifier } from "./dialect.ts";

const HIGHLIGHTS = HighlightStyle.define([
  { tag: [tags.keyword, tags.typeName], class: "sql-keyword" },
  { tag: tags.standard(tags.name), class: "sql-function" },
  { tag: tags.string, class: "sql-string" },
  { tag: tags.special(tags.string), class: "sql-name" },
  { tag: [tags.number, tags.bool, tags.null], class: "sql-constant" },
  { tag: tags.comment, class: "sql-comment" },
]);

/** The SQL editor. */
export class Editor {
  readonly #view: EditorView;
  readonly #names = new Compartment();

  constructor(parent: HTMLElement, events: { onEdit(): void; onSelect(): void }) {
    const keys = keymap.of([
      // The page runs the query; the editor's own meaning of this key would add a line.
      { key: "Mod-Enter", run: claimKey },
      { key: "Tab", run: acceptCompletion },
    ]);
    const extensions = [
      Prec.highest(keys),
      basicSetup,
      autocompletion({ icons: false }),
      DIALECT,
      completing(keywordCompletionSource(DIALECT, true, keywordCompletion)),
      this.#names.of([]),
      syntaxHighlighting(HIGHLIGHTS),
      EditorView.lineWrapping,
      EditorView.updateListener.of(({ docChanged, selectionSet }) => {
        if (docChanged) events.onEdit();
        if (docChanged || selectionSet) events.onSelect();
      }),
      EditorView.contentAttributes.of({ "aria-label": "SQL" }),
    ];
    this.#view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** Replaces the text, in a step that can be undone. */
  set text(insert: string) {
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert }, selection: { anchor: 0 } });
  }

  /** The selected text, with blanks for what comes before it, so that an error's line and column stay true. */
  get selection(): string | undefined {
    const { state } = this.#view;
    const { from, to } = state.selection.main;
    const selected = state.sliceDoc(from, to);
    return selected.trim() ? state.sliceDoc(0, from).replace(/[^\n]/g, " ") + selected : undefined;
  }

  /** Offers these tables and their columns as completions. */
  completeFrom(tables: readonly TableInfo[]): void {
    // lang-sql reads a dot in a table's name as a schema's.
    const entries = tables.map((table) => [
      table.name.replaceAll(".", "\\."),
      { self: nameCompletion(table.name, "type", "table"), children: columnCompletions(table) },
    ]);
    const qualified = schemaCompletionSource({ dialect: DIALECT, schema: Object.fromEntries(entries) });
    this.#view.dispatch({ effects: this.#names.reconfigure([completing(qualified), completing(bareColumns(tables))]) });
  }

  /** Underlines the word at `offset`. */
  markError(offset: number, message: string): void {
    const { state } = this.#view;
    const from = Math.min(offset, state.doc.length);
    const to = state.wordAt(from)?.to ?? Math.min(from + 1, state.doc.length);
    this.#view.dispatch(setDiagnostics(state, [{ from, to, message, severity: "error" }]), {
      effects: EditorView.scrollIntoView(from),
    });
  }

  clearError(): void {
    this.#view.dispatch(setDiagnostics(this.#view.state, []));
  }
}

function claimKey(view: EditorView): boolean {
  closeCompletion(view);
  return true;
}

const completing = (autocomplete: CompletionSource): Extension => DIALECT.language.data.of({ autocomplete });

const keywordCompletion = (label: string, type: string): Completion => ({
  label: type === "variable" ? label.toLowerCase() : label,
  type: type === "variable" ? "function" : "keyword",
  boost: -1,
});

const nameCompletion = (label: string, type: string, detail: string): Completion => ({
  label,
  type,
  detail,
  apply: identifier(label) === label ? undefined : identifier(label),
});

const columnCompletions = ({ columns }: TableInfo): Completion[] =>
  columns.map(({ name, type }) => nameCompletion(name, "property", type));

/** lang-sql offers columns only after a dot. This offers those of the tables that the text names, or else of all. */
function bareColumns(tables: readonly TableInfo[]): CompletionSource {
  return ifNotIn(["String", "LineComment", "BlockComment", "QuotedIdentifier"], (context) => {
    const word = context.matchBefore(/[\p{L}\p{N}_.]*/u);
    if (!word || word.text.includes(".") || (word.text === "" && !context.explicit)) return null;
    const text = context.state.doc.toString().toLowerCase();
    const named = tables.filter(({ name }) => text.includes(name.toLowerCase()));
    return { from: word.from, options: (named.length > 0 ? named : tables).flatMap(columnCompletions) };
  });
}
