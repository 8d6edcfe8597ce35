// The client shares this file, so it imports nothing.

/** The sixteen chat colours: their red, green and blue, and their code on a terminal. */
export const CHAT_COLORS = {
  black: { rgb: 0x000000, ansi: 30 },
  dark_blue: { rgb: 0x0000aa, ansi: 34 },
  dark_green: { rgb: 0x00aa00, ansi: 32 },
  dark_aqua: { rgb: 0x00aaaa, ansi: 36 },
  dark_red: { rgb: 0xaa0000, ansi: 31 },
  dark_purple: { rgb: 0xaa00aa, ansi: 35 },
  gold: { rgb: 0xffaa00, ansi: 33 },
  gray: { rgb: 0xaaaaaa, ansi: 37 },
  dark_gray: { rgb: 0x555555, ansi: 90 },
  blue: { rgb: 0x5555ff, ansi: 94 },
  green: { rgb: 0x55ff55, ansi: 92 },
  aqua: { rgb: 0x55ffff, ansi: 96 },
  red: { rgb: 0xff5555, ansi: 91 },
  light_purple: { rgb: 0xff55ff, ansi: 95 },
  yellow: { rgb: 0xffff55, ansi: 93 },
  white: { rgb: 0xffffff, ansi: 97 },
} as const;

export type ChatColor = keyof typeof CHAT_COLORS;

export function isChatColor(name: string): name is ChatColor {
  return Object.hasOwn(CHAT_COLORS, name);
}
