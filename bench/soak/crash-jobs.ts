export function exit(): never {
  process.exit(1);
}

export function throwFromTimer(): void {
  setTimeout(() => {
    throw new Error('A stray error on purpose');
  });
}
