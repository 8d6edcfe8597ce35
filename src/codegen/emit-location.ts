// Version 0.1.0 held a Location as a DataContainer of any shape. These helpers go into generated files to read those.
import { literal } from './names.js';
import { PLACE } from './scalars.js';
import type { Spec } from './spec.js';
import { leafOf } from './type-code.js';
import type { SpecType } from './value-type.js';

export const isLocation = (type: SpecType): boolean => type.kind === 'scalar' && type.scalar === 'location';

export const hasLocations = ({ fields }: Spec): boolean => fields.some(({ type }) => isLocation(leafOf(type)));

export const LOCATION_SCHEMA = `/** A location may be stored as a container. One with other fields is refused, so that they are not lost. */
const locationSchema = z.preprocess(
  (value) => (value instanceof DataContainer && value.keys().length === 4 ? value.toObject() : value),
  z.object({ world: z.string(), x: z.number(), y: z.number(), z: z.number() }),
);`;

export const UNSET_LOCATION_SCHEMA = `/** A location that was never set may be stored as an empty container. */
const locationOrUnsetSchema = z.preprocess(
  (value) => (value instanceof DataContainer && value.keys().length === 0 ? undefined : value),
  locationSchema.optional(),
);`;

export const READ_LOCATION = `/** One with other fields is refused, so that they are not lost. */
function readLocation(at: DataView): ${PLACE} {
  const [world, x, y, z] = [at.getString('world'), at.getDouble('x'), at.getDouble('y'), at.getDouble('z')];
  if (world === undefined || x === undefined || y === undefined || z === undefined || at.keys().length !== 4) {
    throw new InvalidDataError(\`A location has just world, x, y and z, but this one holds \${JSON.stringify(at)}.\`);
  }
  return { world, x, y, z };
}`;

/** The code of `withoutEmptyLocations()`, if a field needs it. */
export function emptyLocationsCode({ fields }: Spec): string | undefined {
  const paths = fields.filter(({ type }) => isLocation(type)).map(({ key }) => literal(key.query));
  if (paths.length === 0) return undefined;
  return `/** A location that was never set may be stored as an empty container. */
function withoutEmptyLocations(view: DataView): DataView {
  const empty = [${paths.join(', ')}].filter((path) => view.getView(path)?.keys().length === 0);
  return empty.length === 0 ? view : empty.reduce((copy, path) => copy.remove(path), view.copy());
}`;
}
