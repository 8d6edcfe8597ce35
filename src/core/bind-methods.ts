// For what is handed to callbacks, which like to take it apart: `({ on }) => on('playerJoin', greet)`.

/** For an object that lasts. Its methods stay plain properties, which is what a test runner's spies need. */
export function bindOwnMethods(instance: object): void {
  for (const [name, method] of methodsOf(Object.getPrototypeOf(instance) as object)) {
    Object.defineProperty(instance, name, { value: method.bind(instance), writable: true, configurable: true });
  }
}

/** For a class whose instances are many. Each method is bound as it is read, so an instance costs nothing more to make. */
export function bindMethods({ prototype }: { prototype: object }): void {
  for (const [name, method] of methodsOf(prototype)) {
    Object.defineProperty(prototype, name, {
      configurable: true,
      get(this: object): unknown {
        return method.bind(this);
      },
      set(this: object, value: unknown): void {
        Object.defineProperty(this, name, { value, writable: true, configurable: true });
      },
    });
  }
}

function methodsOf(prototype: object): [name: string, method: () => unknown][] {
  return Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([name, { value }]) => typeof value === 'function' && name !== 'constructor')
    .map(([name, { value }]) => [name, value as () => unknown]);
}
