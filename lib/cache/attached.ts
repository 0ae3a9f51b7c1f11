/** A function that returns an object when called with `new` makes that object the instance. */
const Instead = function (target: object): object {
  return target;
} as unknown as new (target: object) => object;

/**
 * As a WeakMap, but the value is a private field of its key, which no copy, comparison or JSON sees. With a key for
 * every stored page, a real WeakMap costs each hit a look-up in a large table, and each garbage collection a long pause.
 */
export function attached<Key extends object, Value>(): {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): void;
} {
  return class Field extends Instead {
    #value: Value | undefined;

    static get(key: Key): Value | undefined {
      return #value in key ? key.#value : undefined;
    }

    static set(key: Key, value: Value): void {
      (#value in key ? key : new Field(key)).#value = value;
    }
  };
}
