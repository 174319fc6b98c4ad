import type { ScanRequest, Split, TableSource } from "../core/source.ts";
import type { MemoryTable } from "../runtime/storage/memory-table.ts";

/** A registered file, and after its rows those that were added in memory. */
export class ExtendedFile implements TableSource {
  readonly schema: TableSource["schema"];
  readonly rowCount: number;
  readonly warnings: TableSource["warnings"];

  constructor(
    readonly file: TableSource,
    readonly added: MemoryTable,
  ) {
    this.schema = file.schema;
    this.rowCount = file.rowCount + added.rowCount;
    this.warnings = file.warnings;
  }

  splits(request: ScanRequest): Split[] {
    return [...this.file.splits(request), ...this.added.splits(request)];
  }
}
