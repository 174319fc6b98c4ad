import type { TableInfo } from "./catalog.ts";
import { button, byId, element, notice } from "./dom.ts";
import { counted } from "./format.ts";
import { EXAMPLES } from "./samples.ts";

/** Lists the examples. */
export function showExamples(onChoose: (sql: string) => void): void {
  byId("examples").append(...EXAMPLES.map(({ title, sql }) => button(title, () => onChoose(sql))));
}

/** Lists the tables with their columns. Those that were open stay open, and `opening` opens too. */
export function showTables(tables: readonly TableInfo[], onPreview: (name: string) => void, opening?: string): void {
  const list = byId("tables");
  const open = new Set([...list.querySelectorAll<HTMLElement>("[open]")].map((entry) => entry.dataset.table));
  open.add(opening);
  const entries = tables.map((table) => {
    const entry = tableEntry(table, onPreview);
    entry.open = open.has(table.name);
    return entry;
  });
  list.replaceChildren(...entries);
}

function tableEntry(
  { name, columns, rows, warnings }: TableInfo,
  onPreview: (name: string) => void,
): HTMLDetailsElement {
  const remark = warnings.length > 0 ? counted(warnings.length, "warning") : counted(columns.length, "column");
  const [label, note] = labelled(name, remark);
  void rows.then((count) => {
    if (count !== undefined) note.textContent = counted(count, "row") + (warnings.length > 0 ? ` · ${remark}` : "");
  });
  const columnList = element("ul");
  for (const column of columns) columnList.append(element("li", {}, ...labelled(column.name, column.type)));
  return element(
    "details",
    { "data-table": name },
    element("summary", {}, label, note),
    columnList,
    ...warnings.map((warning) => notice("warning", warning)),
    button("Show rows", () => onPreview(name), { class: "link" }),
  );
}

const labelled = (name: string, remark: string): HTMLElement[] => [
  element("span", { title: name }, name),
  element("small", { title: remark }, remark),
];

/** Calls `onFiles` with the files that are chosen, or dropped anywhere on the page. */
export function acceptFiles(onFiles: (files: File[]) => void): void {
  const picker = byId<HTMLInputElement>("file-picker");
  byId("add-files").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    onFiles([...(picker.files ?? [])]);
    picker.value = "";
  });

  const onDrag = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    // The editor would paste the file's text.
    event.stopPropagation();
    document.body.classList.toggle("dropping", event.type === "dragover");
    if (event.type === "drop") onFiles([...event.dataTransfer.files]);
  };
  for (const type of ["dragover", "dragleave", "drop"] as const) addEventListener(type, onDrag, { capture: true });
}
