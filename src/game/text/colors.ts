import { CHAT_COLORS, isChatColor, type ChatColor } from '../../core/text/chat-colors.js';
import { show } from '../../core/checks.js';
import { didYouMean } from '../../core/text/nearest.js';

export { CHAT_COLORS, isChatColor, type ChatColor };

/** One of the sixteen chat colours, or `#rrggbb`. */
export type TextColor = ChatColor | `#${string}`;

export function ansiCodeOf(color: TextColor): string {
  if (isChatColor(color)) return String(CHAT_COLORS[color].ansi);
  const rgb = Number.parseInt(color.slice(1), 16);
  return `38;2;${rgb >> 16};${(rgb >> 8) & 255};${rgb & 255}`;
}

export function checkColor(color: unknown): TextColor {
  if (typeof color === 'string' && (isChatColor(color) || /^#[\da-f]{6}$/i.test(color))) return color as TextColor;
  const hint = typeof color === 'string' ? didYouMean(color, Object.keys(CHAT_COLORS)) : '';
  throw new TypeError(`A colour is a chat colour such as 'gold', or '#rrggbb', but got ${show(color)}.${hint}`);
}
