// The little that the client needs of a browser or of Node. The project is compiled without the DOM's types.

export interface Socket {
  binaryType: string;
  onopen: (() => void) | null;
  onmessage: ((event: { data: unknown }) => void) | null;
  onerror: ((event: { message?: string }) => void) | null;
  onclose: (() => void) | null;
  send(bytes: Uint8Array): void;
  close(code?: number): void;
  /** Only ws has it. */
  terminate?(): void;
}

export type SocketClass = new (url: string) => Socket;

/** The part of `sessionStorage` that the client uses. */
export interface SessionStore {
  getItem(key: string): string | null;
  setItem(key: string, value: string): void;
  removeItem(key: string): void;
}

interface Platform {
  WebSocket?: SocketClass;
  document?: unknown;
  location?: { href: string };
  navigator?: { language?: string };
  sessionStorage?: SessionStore;
  addEventListener?(name: string, listener: () => void): void;
  removeEventListener?(name: string, listener: () => void): void;
}

export const platform = globalThis as Platform;

/** Node 20 has no WebSocket of its own. */
export async function socketClass(): Promise<SocketClass> {
  return platform.WebSocket ?? ((await import('ws')).WebSocket as unknown as SocketClass);
}

export function pageStorage(): SessionStore | undefined {
  try {
    return platform.document === undefined ? undefined : platform.sessionStorage;
  } catch {
    // A sandboxed frame may not even look at it.
    return undefined;
  }
}
