import { CHAT_COLORS, isChatColor } from '../core/text/chat-colors.js';
import type { TextComponent } from './protocol.js';

/** A message from the server. `String(text)` is its plain form, and `renderText(text)` shows it in a page. */
export interface ClientText extends TextComponent {
  toString(): string;
}

/** What a click on a command in a message does. Without its function, such a text is not clickable. */
export interface RenderOptions {
  /** Usually `(line) => client.input(line)`. */
  onRun?: ((line: string) => unknown) | undefined;
  /** Usually puts the line in the chat box. */
  onSuggest?: ((line: string) => unknown) | undefined;
}

/** `HTMLElement`, in a program that has the DOM's types. */
export type PageElement = typeof globalThis extends { HTMLElement: { prototype: infer Element } } ? Element : unknown;

interface Element {
  style: Record<string, string>;
  append(...children: (Element | string)[]): void;
}

interface Page {
  document: { createElement(tag: string): Element };
  navigator: { clipboard?: { writeText(text: string): Promise<void> } };
}

export function clientTextOf(component: TextComponent): ClientText {
  return Object.defineProperty(component, 'toString', { value: () => plain(component) });
}

function plain({ text, extra = [] }: TextComponent): string {
  return text + extra.map(plain).join('');
}

/**
 * A message as an element, with its colours, styles, links and hovers. Its content is set as text, so no player can
 * write HTML. A CSS variable such as `--text-dark-red` changes a chat colour.
 */
export function renderText(text: TextComponent, options: RenderOptions = {}): PageElement {
  const page = globalThis as unknown as Page;
  const whole = page.document.createElement('span');
  // Flat, because in CSS a child can undo neither its parent's underline nor its link.
  const add = ({ extra = [], ...own }: TextComponent, inherited: Partial<TextComponent>): void => {
    const part = { ...inherited, ...own };
    if (part.text !== '') whole.append(elementOf(part, page, options));
    for (const child of extra) add(child, part);
  };
  add(text, {});
  return whole as PageElement;
}

function elementOf(part: TextComponent, page: Page, options: RenderOptions): Element {
  const link = linkOf(part, page, options);
  const element = Object.assign(page.document.createElement(link ? 'a' : 'span'), link);
  const { style } = element;
  element.append(part.text);
  if (part.hoverEvent) Object.assign(element, { title: plain(part.hoverEvent.contents) });
  if (part.color !== undefined) style['color'] = cssColorOf(part.color);
  if (part.bold) style['fontWeight'] = 'bold';
  if (part.italic) style['fontStyle'] = 'italic';
  if (part.obfuscated) style['filter'] = 'blur(0.2em)';
  style['textDecoration'] = `${part.underlined ? 'underline' : ''} ${part.strikethrough ? 'line-through' : ''}`.trim();
  return element;
}

function linkOf({ clickEvent }: TextComponent, page: Page, { onRun, onSuggest }: RenderOptions): object | undefined {
  if (clickEvent === undefined) return undefined;
  const { action, value } = clickEvent;
  if (action === 'open_url') {
    return /^https?:\/\//i.test(value) ? { href: value, target: '_blank', rel: 'noopener noreferrer' } : undefined;
  }
  const copy = (text: string): unknown => page.navigator.clipboard?.writeText(text);
  const act = { run_command: onRun, suggest_command: onSuggest, copy_to_clipboard: copy }[action];
  const onclick = (event: { preventDefault(): void }): void => {
    event.preventDefault();
    act!(value);
  };
  return act && { href: '#', role: 'button', onclick };
}

function cssColorOf(color: string): string {
  if (!isChatColor(color)) return color;
  return `var(--text-${color.replace('_', '-')}, #${CHAT_COLORS[color].rgb.toString(16).padStart(6, '0')})`;
}
