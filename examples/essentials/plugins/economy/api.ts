import type { Player, Text, User } from 'tickwright';

declare module 'tickwright' {
  interface Services {
    economy: {
      balance(owner: Player | User): number;
      /** Adds coins, or takes them if `amount` is negative. Returns false, and does nothing, if that cannot be done. */
      add(owner: Player | User, amount: number, reason: string): boolean;
      /** Such as "5 coins", in the language of whoever is sent it. */
      format(amount: number): Text;
    };
  }
}
