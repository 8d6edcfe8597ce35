import { checkChoice, show } from '../../core/checks.js';

const LONGEST_VALUE = 8192;
/** Each action's name in a chat component. */
const JSON_NAMES = {
  run: 'run_command',
  suggest: 'suggest_command',
  open: 'open_url',
  copy: 'copy_to_clipboard',
} as const;
const ACTIONS = Object.keys(JSON_NAMES) as ClickAction[];

/** What a click on a Text can do. */
export type ClickAction = 'run' | 'suggest' | 'open' | 'copy';

/** A click on a Text. The value of 'run' starts with a slash, and that of 'open' is an http or https URL. */
export interface TextClick {
  readonly action: ClickAction;
  readonly value: string;
}

/** A click as a chat component has it. */
export interface TextClickJson {
  action: 'run_command' | 'suggest_command' | 'open_url' | 'copy_to_clipboard';
  value: string;
}

export function clickOf(action: ClickAction, value: unknown): TextClick {
  checkChoice("A click's action", action, ACTIONS);
  if (typeof value !== 'string' || value.length > LONGEST_VALUE) {
    throw new TypeError(`click() takes a string of up to ${LONGEST_VALUE} characters, but got ${show(value)}.`);
  }
  return Object.freeze({ action, value: checkValue(action, value) });
}

export function clickToJson({ action, value }: TextClick): TextClickJson {
  return { action: JSON_NAMES[action], value };
}

/** Undefined for a click that a Text may not have, such as one that opens a file. */
export function clickFromJson(json: unknown): TextClick | undefined {
  const { action: name, value, command, url } = Object(json) as Record<string, unknown>;
  const action = ACTIONS.find((each) => JSON_NAMES[each] === name);
  try {
    return action && clickOf(action, value ?? command ?? url);
  } catch {
    return undefined;
  }
}

function checkValue(action: ClickAction, value: string): string {
  if (action === 'copy') return value;
  if (action === 'open') {
    const url = URL.canParse(value) ? new URL(value) : undefined;
    if (url?.protocol === 'http:' || url?.protocol === 'https:') return url.href;
    throw new TypeError(`click('open') takes an http or https URL, but got ${show(value)}.`);
  }
  if (/\p{Cc}/u.test(value)) {
    throw new TypeError(`click('${action}') takes one line that a player could type, but got ${show(value)}.`);
  }
  // Without the slash, a click would speak in the player's name.
  return action === 'run' && !value.startsWith('/') ? `/${value}` : value;
}
