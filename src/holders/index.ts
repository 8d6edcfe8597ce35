export { DataHolder } from './holder.js';
export { type DataSnapshot, type Frozen, Key, type KeyOptions, type KeyType, type ValueOf } from './keys/key.js';
export type { HolderKind } from './keys/kinds.js';
export { DataProvider, type DataProviderBuilder } from './keys/provider.js';
export { DataRegistration, type DataRegistrationBuilder } from './keys/registration.js';
export type { DataTransaction, DataTransactionResult, RefusalReason } from './result.js';
export type { StorageStats } from './saving/saver.js';
export { DataStore, type DataStoreBuilder } from './keys/store.js';
