import type { Call } from "../../../core/expr.ts";
import type { UserFunction } from "../../../core/user-function.ts";
import type { Kernel } from "../scalar/kernel.ts";
import { argumentsIn, calling, linked, resultsOf } from "./link.ts";

/** Calls a registered function once for each row. */
export function userKernel(call: Call, definition: UserFunction): Kernel {
  const link = linked(definition);
  const [fn] = link.functions;
  const types = call.args.map((arg) => arg.type);
  const resultFor = (args: unknown[]) => (link.acceptsNull || !args.includes(null) ? fn(...args) : null);
  return (columns, length) => {
    const rows = argumentsIn({ length, columns }, types, link);
    return resultsOf(
      link,
      call.type,
      calling(link, () => rows.map(resultFor)),
    );
  };
}
