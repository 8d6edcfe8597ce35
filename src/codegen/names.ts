const IDENTIFIER = /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u;

export function isIdentifier(name: string): boolean {
  return IDENTIFIER.test(name);
}

/** `maxHP_bonus` gives max, HP and bonus. */
function wordsOf(name: string): string[] {
  return name
    .replace(/([\p{Ll}\p{N}])(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1 $2')
    .split(/[^\p{L}\p{M}\p{N}]+/u)
    .filter((word) => word !== '');
}

export function titleCase(name: string, separator = ''): string {
  return wordsOf(name)
    .map((word) => word.replace(/^./u, (first) => first.toUpperCase()))
    .join(separator);
}

export function constantCase(name: string): string {
  return wordsOf(name).join('_').toUpperCase();
}

/** `text` as a string literal. */
export function literal(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1);
  return `'${escaped.replace(/\\.|'/g, (match) => (match === '\\"' ? '"' : match === "'" ? "\\'" : match))}'`;
}

/** `text` made safe inside a comment of one line. */
export function commentText(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').replaceAll('*/', '* /');
}
