/**
 * For a class whose instances are handed to callbacks, which like to take them apart: `({ reply }) => reply('hi')`.
 * Each method is bound as it is read, so an instance costs nothing more to make.
 */
export function bindMethods({ prototype }: { prototype: object }): void {
  for (const [name, { value: method }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (typeof method !== 'function' || name === 'constructor') continue;
    Object.defineProperty(prototype, name, {
      configurable: true,
      get(this: object): unknown {
        return (method as () => unknown).bind(this);
      },
      set(this: object, value: unknown): void {
        Object.defineProperty(this, name, { value, writable: true, configurable: true });
      },
    });
  }
}
