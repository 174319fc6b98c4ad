import { type ILookaheadStrategy, LLkLookaheadStrategy } from "chevrotain";

type Decision<Result> = (this: never, ...args: never[]) => Result;

function onFirstUse<Decide extends Decision<unknown>>(build: () => Decide): Decide {
  let decide: Decision<unknown> | undefined;
  return function (this: never, alternatives: never) {
    decide ??= build();
    return decide.call(this, alternatives);
  } as Decide;
}

const eager = new LLkLookaheadStrategy({ maxLookahead: 1 });

/** Works out each choice's lookahead when the choice is first met. A program meets few, and so starts sooner. */
export const lazyLookahead: ILookaheadStrategy = {
  validate: () => [],
  buildLookaheadForAlternation: (options) => onFirstUse(() => eager.buildLookaheadForAlternation(options)),
  buildLookaheadForOptional: (options) => onFirstUse(() => eager.buildLookaheadForOptional(options)),
};
