// The pool sees data only as something that crosses the wire.
export { DataManager } from '../data/index.js';
