/** Text that two pieces of syntax share exactly when they are written alike, wherever they stand. */
export const syntaxKey = (syntax: object): string =>
  JSON.stringify(syntax, (key, value) => (key === "at" ? undefined : value));

/** The same syntax as if all of it stood at one offset. */
export const placedAt = <Syntax extends object>(syntax: Syntax, at: number): Syntax =>
  JSON.parse(JSON.stringify(syntax, (key, value) => (key === "at" ? at : value)));
