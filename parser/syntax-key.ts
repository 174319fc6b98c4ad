import { isPauseDue, runToEnd, type Steps } from "../core/steps.ts";

type Node = Record<string, unknown>;

const isNode = (value: unknown): value is Node => typeof value === "object" && value !== null;

/** Text that two pieces of syntax share exactly when they are written alike, wherever they stand. */
export const syntaxKey = (syntax: object): string => runToEnd(syntaxKeyInSteps(syntax));

/** Breadth first: each node tells of its own values, and of where it has other nodes. */
export function* syntaxKeyInSteps(syntax: object): Steps<string> {
  const nodes = [syntax as Node];
  const parts: string[] = [];
  for (const node of nodes) {
    if (Array.isArray(node) && node.every(isNode)) {
      parts.push(String(node.length));
      for (const item of node) nodes.push(item);
    } else {
      const spell = (key: string, value: unknown) =>
        key === "at" ? undefined : value !== node && isNode(value) ? nodes.push(value) && null : value;
      parts.push(JSON.stringify(node, spell));
    }
    if (isPauseDue()) yield;
  }
  return parts.join();
}

/** The same syntax as if all of it stood at one offset. */
export function* placedAt<Syntax extends object>(syntax: Syntax, at: number): Steps<Syntax> {
  const copies: (Node | unknown[])[] = [];
  const copy = (value: unknown): unknown =>
    isNode(value) ? copies[copies.push(Array.isArray(value) ? [...value] : { ...value }) - 1] : value;
  const root = copy(syntax) as Syntax;
  for (const node of copies) {
    if (Array.isArray(node)) for (let i = 0; i < node.length; i++) node[i] = copy(node[i]);
    else for (const key in node) node[key] = key === "at" ? at : copy(node[key]);
    if (isPauseDue()) yield;
  }
  return root;
}
