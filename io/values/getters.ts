import { gettersOf, hasFields, perClass } from "../../runtime/hash/objects/instances.ts";

/** A name that some of the objects inherit. */
export interface Getter {
  /** Whether the objects that have it have fields too, so that they are told apart without it. */
  isOptional: boolean;
  /** One object of each class that has it. */
  readonly instances: object[];
}

export const isPlain = (object: unknown): boolean => Object.getPrototypeOf(object) === Object.prototype;

/** By name. A missing object has none. */
export function gettersIn(objects: readonly unknown[]): Map<string, Getter> {
  const getters = new Map<string, Getter>();
  const gettersOfClass = perClass((instance) =>
    gettersOf(instance).map((name) => {
      const getter = getters.get(name) ?? { isOptional: true, instances: [] };
      getters.set(name, getter);
      getter.instances.push(instance);
      return getter;
    }),
  );
  for (let i = 0; i < objects.length; i++) {
    const object = objects[i];
    if (!object || isPlain(object)) continue;
    const own = gettersOfClass(object);
    if (own.length > 0 && !hasFields(object)) for (const getter of own) getter.isOptional = false;
  }
  return getters;
}

/** A class's getters count, but not what every object inherits. */
export function memberOf(object: object, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(object, name) ? null : (object as Record<string, unknown>)[name];
}
