import type { ConfigFormat } from '../source.js';
import { commentLines } from '../text/comments.js';
import { PLAIN_STYLE } from '../text/editor.js';
import type { Value } from '../tree/value.js';
import { HoconRenderer } from './hocon/render.js';
import { YamlRenderer } from './yaml/render.js';

/** A value as a file of its own, laid out afresh. */
export function render(root: Value, format: ConfigFormat): string {
  const header = format === 'json' ? [] : commentLines(root.comment);
  const renderer =
    format === 'yaml' ? new YamlRenderer(PLAIN_STYLE) : new HoconRenderer(PLAIN_STYLE, format === 'json');
  return (header.length > 0 ? `${header.join('\n')}\n\n` : '') + renderer.document(root);
}
