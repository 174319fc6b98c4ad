import { PairqlError } from "../../core/errors.ts";
import type { Options, OptionValue } from "../../core/source.ts";
import { isGzipPath } from "../source/file-names.ts";

const OPTION_ALIASES = new Map([
  ["delim", "delimiter"],
  ["sep", "delimiter"],
  ["separator", "delimiter"],
  ["null", "nullstr"],
  ["codec", "compression"],
]);

/** Hands out COPY's options by type, and remembers which were asked for: those are the ones that the format has. */
export class WriteOptions {
  private readonly values = new Map<string, OptionValue>();
  private readonly known: string[] = [];

  constructor(
    readonly path: string,
    options: Options,
  ) {
    for (const [spelling, value] of options) {
      const name = OPTION_ALIASES.get(spelling) ?? spelling;
      if (this.values.has(name)) throw new PairqlError("BIND", `The option ${name.toUpperCase()} is given twice`);
      this.values.set(name, value);
    }
  }

  text(name: string): string | undefined {
    const value = this.take(name);
    if (value === undefined || typeof value === "string") return value;
    throw mistyped(name, "text");
  }

  flag(name: string): boolean | undefined {
    const value = this.take(name);
    if (value === undefined) return undefined;
    if (/^(true|1|on)$/i.test(String(value))) return true;
    if (/^(false|0|off)$/i.test(String(value))) return false;
    throw mistyped(name, "true or false");
  }

  /** One name, or several in parentheses. */
  names(name: string): readonly string[] {
    const names = [this.take(name)].flat();
    if (names.length > 0 && names.every((item) => typeof item === "string")) return names;
    throw mistyped(name, "names of columns");
  }

  count(name: string): number | undefined {
    const value = this.take(name);
    if (value === undefined) return undefined;
    if (/^[1-9]\d*$/.test(String(value))) return Number(value);
    throw mistyped(name, "a whole number from 1");
  }

  compression(): string {
    const asked = this.text("compression")?.toLowerCase() ?? "auto";
    return asked === "uncompressed" ? "none" : asked;
  }

  /** For a format that has no compression of its own. */
  wantsGzip(): boolean {
    const compression = this.compression();
    if (compression === "auto") return isGzipPath(this.path);
    if (compression === "none" || compression === "gzip") return compression === "gzip";
    throw new PairqlError("UNSUPPORTED", `COMPRESSION ${compression} is not supported. Use gzip or none`);
  }

  refuseUnread(format: string): void {
    const unread = [...this.values.keys()].find((name) => !this.known.includes(name));
    if (unread === undefined) return;
    const known = this.known.toSorted().join(", ").toUpperCase();
    throw new PairqlError(
      "UNSUPPORTED",
      `The option ${unread.toUpperCase()} is not supported in writing ${format}. Its options are ${known}`,
    );
  }

  private take(name: string): OptionValue | undefined {
    this.known.push(name);
    return this.values.get(name);
  }
}

const mistyped = (name: string, expected: string) =>
  new PairqlError("TYPE", `The option ${name.toUpperCase()} takes ${expected}`);
