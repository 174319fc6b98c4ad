/** Notes what kinds of value stand at each place in a file's records. Noting a value twice changes nothing. */
import { fitsType } from "../../../core/exact.ts";
import { BIGINT, HUGEINT } from "../../../core/types.ts";
import type { DateFormats } from "../../text/dates.ts";
import { looksLikeDuration } from "../../text/durations.ts";
import { isMissing } from "../csv/words.ts";
import { DateShape, type DateSummary } from "./date-shape.ts";
import { Keys, NO_KEY } from "./keys.ts";
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  type JsonScanner,
  LONG_TOKEN,
  OPEN_ARRAY,
  OPEN_OBJECT,
  STRING_TOKEN,
} from "./scanner.ts";

/** Kinds beside those of the scanner's tokens. */
export const ARRAY_KIND = 32;
export const OBJECT_KIND = 64;

/** Objects with more different keys than this are maps from ids to values, and a column for each would fill memory. */
const MAX_FIELDS = 1000;
const MAX_COLUMNS = 20_000;

const MAX_PLACEHOLDER_BYTES = 6;
const SAMPLED_DURATIONS = 200;

/** Whether the last string is empty, or a word such as "N/A". */
export function isPlaceholder(scanner: JsonScanner): boolean {
  const length = scanner.textEnd - scanner.textStart;
  return length === 0 || (length <= MAX_PLACEHOLDER_BYTES && isMissing(scanner.string()));
}

type Findings = "kinds" | "placeholder" | "integerBits" | "needsInteger" | "names" | "isRepeated" | "durations";

/** A `Shape` as plain data. */
export interface ShapeSummary extends Pick<JsonShape, Findings> {
  readonly dates: DateSummary;
  readonly item: ShapeSummary | undefined;
  readonly fields: readonly ShapeSummary[];
}

export class JsonShape {
  kinds = 0;
  readonly dates: DateShape;
  /** The first string that may stand for NULL. Such strings do not count among the kinds. */
  placeholder: string | undefined;
  /** The bits that its integers need: 64, 128 or more. */
  integerBits = 64;
  /** Whether a double would change the digits of one of its integers. */
  needsInteger = false;
  item: JsonShape | undefined;
  readonly names: string[] = [];
  readonly fields: JsonShape[] = [];
  hasTooManyKeys = false;
  /** Whether an object gave this field twice. */
  isRepeated = false;
  /** Its first strings, while they look like durations. Null once one does not. */
  durations: string[] | null = [];
  private keys: Keys | undefined;
  private objects = 0;
  /** Which of its parent's objects gave it last. */
  private lastObject = 0;
  private readonly depth: number;
  private readonly formats: DateFormats;

  constructor(formats: DateFormats, depth = 0) {
    this.dates = new DateShape(formats);
    this.formats = formats;
    this.depth = depth;
  }

  /** Passes the value that comes next. */
  note(scanner: JsonScanner): void {
    const first = scanner.peek();
    if (first === OPEN_OBJECT) this.noteObject(scanner);
    else if (first === OPEN_ARRAY) this.noteArray(scanner);
    else {
      const kind = scanner.readScalar(first);
      if (kind !== STRING_TOKEN) this.kinds |= kind;
      else if (this.dates.isPossible || this.wantsDurations) this.noteString(scanner);
      if (kind === LONG_TOKEN) this.noteLong(scanner.numberText());
    }
  }

  get wantsDurations(): boolean {
    return this.durations !== null && this.durations.length < SAMPLED_DURATIONS;
  }

  /** Whether some of its values are objects, and others are not. */
  get mixesObjects(): boolean {
    return (this.kinds & OBJECT_KIND) !== 0 && (this.kinds !== OBJECT_KIND || this.placeholder !== undefined);
  }

  get summary(): ShapeSummary {
    const { kinds, placeholder, integerBits, needsInteger, names, isRepeated, durations } = this;
    const within = {
      dates: this.dates.summary,
      item: this.item?.summary,
      fields: this.fields.map((field) => field.summary),
    };
    return { kinds, placeholder, integerBits, needsInteger, names, isRepeated, durations, ...within };
  }

  /** Takes in what was noted of later records elsewhere. A shape either notes or absorbs. */
  absorb(later: ShapeSummary): void {
    this.kinds |= later.kinds;
    this.placeholder ??= later.placeholder;
    this.integerBits = Math.max(this.integerBits, later.integerBits);
    this.needsInteger ||= later.needsInteger;
    this.isRepeated ||= later.isRepeated;
    this.durations =
      later.durations && this.durations && [...this.durations, ...later.durations].slice(0, SAMPLED_DURATIONS);
    this.dates.absorb(later.dates);
    if (later.item) {
      this.item ??= new JsonShape(this.formats, this.depth + 1);
      this.item.absorb(later.item);
    }
    const positions = new Map(this.names.map((name, f) => [name, f]));
    for (const [f, name] of later.names.entries()) {
      if (this.hasTooManyKeys) break;
      if (!positions.has(name)) this.addField(name);
      this.fields[positions.get(name) ?? this.fields.length - 1].absorb(later.fields[f]);
    }
  }

  /** Once one string is plain text, the others no longer matter. */
  private noteString(scanner: JsonScanner): void {
    if (isPlaceholder(scanner)) {
      this.placeholder ??= scanner.string();
    } else {
      this.kinds |= STRING_TOKEN;
      if (this.dates.isPossible) this.dates.note(scanner);
      if (!this.wantsDurations) return;
      if (looksLikeDuration(scanner.string())) this.durations?.push(scanner.string());
      else this.durations = null;
    }
  }

  private noteLong(text: string): void {
    // JavaScript writes the double 1e20 with all its zeros.
    this.needsInteger ||= String(Number(text)) !== text;
    if (text.length < 19) return;
    const value = text.length <= 40 ? BigInt(text) : Infinity;
    if (!fitsType(value, HUGEINT)) this.integerBits = Infinity;
    else if (!fitsType(value, BIGINT)) this.integerBits = Math.max(this.integerBits, 128);
  }

  private noteArray(scanner: JsonScanner): void {
    scanner.checkDepth(this.depth);
    this.kinds |= ARRAY_KIND;
    this.item ??= new JsonShape(this.formats, this.depth + 1);
    for (let more = scanner.enter(CLOSE_ARRAY); more; more = scanner.hasMore(CLOSE_ARRAY)) this.item.note(scanner);
  }

  private noteObject(scanner: JsonScanner): void {
    scanner.checkDepth(this.depth);
    this.kinds |= OBJECT_KIND;
    this.keys ??= new Keys();
    const object = ++this.objects;
    let key = NO_KEY;
    for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.hasMore(CLOSE_OBJECT)) {
      if (this.hasTooManyKeys) {
        scanner.readKey();
        scanner.skipValue(this.depth + 1);
        continue;
      }
      key = this.keys.read(scanner, key);
      if (key === this.fields.length) this.addField(scanner.string());
      const field = this.fields[key];
      if (field.lastObject === object) field.isRepeated = true;
      field.lastObject = object;
      field.note(scanner);
    }
  }

  private addField(name: string): void {
    this.names.push(name);
    this.fields.push(new JsonShape(this.formats, this.depth + 1));
    this.hasTooManyKeys = this.fields.length > (this.depth === 0 ? MAX_COLUMNS : MAX_FIELDS);
  }
}
