import { commentLines } from '../text/comments.js';
import { PLAIN_STYLE } from '../text/editor.js';
import type { Value } from '../tree/value.js';
import type { ConfigFormat } from './format.js';
import { HoconRenderer } from './hocon/render.js';
import { renderProperties } from './properties/write.js';
import { YamlRenderer } from './yaml/render.js';

/** A value as a file of its own, laid out afresh. */
export function render(root: Value, format: ConfigFormat): string {
  const header = format === 'json' ? [] : commentLines(root.comment);
  return (header.length > 0 ? `${header.join('\n')}\n\n` : '') + bodyOf(root, format);
}

function bodyOf(root: Value, format: ConfigFormat): string {
  if (format === 'properties') return renderProperties(root);
  if (format === 'yaml') return new YamlRenderer(PLAIN_STYLE).document(root);
  return new HoconRenderer(PLAIN_STYLE, format === 'json').document(root);
}
