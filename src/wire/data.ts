// The pool sees data only as something that crosses the wire.
export { DataManager, type DataContainer, type DataView } from '../data/index.js';
