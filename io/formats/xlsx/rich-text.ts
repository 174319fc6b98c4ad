/** Office writes a character that XML forbids as `_x000D_`. */
export function unescapeOffice(text: string): string {
  if (!text.includes("_x")) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** Joins the runs of one string. Leaves out the phonetic guides of Japanese text. */
export class RichText {
  private text = "";
  private isInText = false;
  private isInGuide = false;

  open(element: string): void {
    if (element === "t") this.isInText = true;
    else if (element === "rPh") this.isInGuide = true;
  }

  add(text: string): void {
    if (this.isInText && !this.isInGuide) this.text += text;
  }

  close(element: string): void {
    if (element === "t") this.isInText = false;
    else if (element === "rPh") this.isInGuide = false;
  }

  /** The string so far. The next one starts empty. */
  take(): string {
    const { text } = this;
    this.text = "";
    return unescapeOffice(text);
  }
}
