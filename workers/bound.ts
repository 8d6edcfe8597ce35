// `tickwright/worker` as a job module sees it. The loader puts a copy of this file in each bundle, so `import.meta.url`
// is that module's. The pure marks let esbuild drop what the module does not use.
import * as bindings from './bindings.js';

export * from './shared-exports.js';

const url = import.meta.url;

export const services = /* @__PURE__ */ bindings.bindServices(url);
export const dataManager = /* @__PURE__ */ bindings.bindDataManager(url);
export const database = /* @__PURE__ */ bindings.bindDatabase(url);
export const migrate = /* @__PURE__ */ bindings.bindMigrate(url);
