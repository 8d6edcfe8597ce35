// C0 and C1 controls, line and paragraph separators, and the marks that reorder text.
// oxlint-disable-next-line no-control-regex
const UNPRINTABLE = /[\u0000-\u0008\u000a-\u001f\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;

/** Escapes whatever a terminal would act on, so that other people's text stays text. */
export function printable(text: string, { keepLineBreaks = false } = {}): string {
  return text.toWellFormed().replace(UNPRINTABLE, (character) => {
    if (character === '\n') return keepLineBreaks ? character : '\\n';
    return unicodeEscape(character);
  });
}

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Cuts a text that is longer than `most`, and shows that it did. */
export function shortened(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most).toWellFormed()}…` : text;
}
