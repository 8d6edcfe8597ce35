export { DataHolder } from './holder.js';
export { type DataSnapshot, type Frozen, Key, type KeyOptions, type KeyType, type ValueOf } from './key.js';
export type { HolderKind } from './kinds.js';
export { DataProvider, type DataProviderBuilder } from './provider.js';
export { DataRegistration, type DataRegistrationBuilder } from './registration.js';
export type { DataTransaction, DataTransactionResult, RefusalReason } from './result.js';
export type { StorageStats } from './saver.js';
export { DataStore, type DataStoreBuilder } from './store.js';
