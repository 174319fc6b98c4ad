import type { Result } from "pairql";
import { byId, notice } from "./dom.ts";
import { messageOf } from "./format.ts";

/** A result, with the SQL that gave it. */
export interface Answer {
  readonly sql: string;
  readonly result: Result;
}

/** Draws an answer in a panel. The signal says when another takes its place. */
export type View = (panel: HTMLElement, answer: Answer, signal: AbortSignal) => void | Promise<void>;

const ARROW_STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };

/** The views of an answer, by their panels' ids. Each is drawn when it is first shown. */
export class Tabs {
  readonly #views: Record<string, View>;
  readonly #drawn = new Set<string>();
  #selected = "";
  #answer?: Answer;
  #replacement = new AbortController();

  constructor(views: Record<string, View>) {
    this.#views = views;
    const ids = Object.keys(views);
    for (const [index, id] of ids.entries()) {
      tabOf(id).addEventListener("click", () => this.select(id));
      tabOf(id).addEventListener("keydown", ({ key }) => {
        if (!(key in ARROW_STEPS)) return;
        const next = ids[(index + ARROW_STEPS[key] + ids.length) % ids.length];
        this.select(next);
        tabOf(next).focus();
      });
    }
    this.select(ids[0]);
  }

  show(answer: Answer): void {
    this.#replacement.abort();
    this.#replacement = new AbortController();
    this.#answer = answer;
    this.#drawn.clear();
    for (const id of Object.keys(this.#views)) byId(id).replaceChildren();
    void this.#draw();
  }

  select(selected: string): void {
    this.#selected = selected;
    for (const id of Object.keys(this.#views)) {
      tabOf(id).ariaSelected = String(id === selected);
      tabOf(id).tabIndex = id === selected ? 0 : -1;
      byId(id).hidden = id !== selected;
    }
    void this.#draw();
  }

  async #draw(): Promise<void> {
    const id = this.#selected;
    const { signal } = this.#replacement;
    if (!this.#answer || this.#drawn.has(id)) return;
    this.#drawn.add(id);
    try {
      await this.#views[id](byId(id), this.#answer, signal);
    } catch (error) {
      if (signal.aborted) return;
      byId(id).replaceChildren(notice("error", messageOf(error)));
      this.#drawn.delete(id);
    }
  }
}

const tabOf = (id: string): HTMLElement => byId(`${id}-tab`);
