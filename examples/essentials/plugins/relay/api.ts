import type {} from 'tickwright';

declare module 'tickwright' {
  interface Services {
    relay: {
      /** Posts a line to the webhook at least once, even after a restart. */
      post(content: string): void;
    };
  }
}
