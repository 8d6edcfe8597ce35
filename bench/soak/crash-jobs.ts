export function exit(): never {
  process.exit(1);
}

export function throwOutsideAnyJob(): Promise<never> {
  return new Promise(() =>
    setTimeout(() => {
      throw new Error('A crash on purpose');
    }),
  );
}
