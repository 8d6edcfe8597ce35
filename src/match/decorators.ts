import { type as legacyType } from '@colyseus/schema';

/** The `@type()` of @colyseus/schema. It works only in code that was compiled with `experimentalDecorators`. */
export const type: typeof legacyType = (...definition) => {
  const decorate = legacyType(...definition);
  return (target, field) => {
    if (typeof field !== 'object') return decorate(target, field);
    throw new TypeError(
      '@type() is a legacy decorator, and Tickwright compiles standard ones. ' +
        "Declare the class with schema({ x: t.number() }, 'Name') from 'tickwright/match'.",
    );
  };
};
