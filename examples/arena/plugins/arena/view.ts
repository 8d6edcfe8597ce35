import { Player, type Server } from 'tickwright';
import { COINS, RICHEST } from '../_shared/wallet.js';
import { PACE, type Game } from './game.js';
import type { Settings } from './settings.js';

/** All that the page draws. A bigger game would send only what has changed, and only what each player can see. */
export function viewOf(server: Server, game: Game, { bootsPrice }: Settings) {
  return {
    phase: game.phase,
    secondsLeft: game.secondsLeft,
    maze: game.maze,
    loot: game.loot.join(''),
    richest: server.get(RICHEST) ?? [],
    bootsPrice,
    runners: Array.from(game.runners.values(), (runner) => ({
      name: runner.entity.name,
      isBot: !(runner.entity instanceof Player),
      x: runner.cell.x,
      z: runner.cell.z,
      heading: runner.heading,
      haul: runner.haul,
      wallet: runner.entity.get(COINS),
      charge: game.charge(runner),
      hasBoots: runner.pace === PACE.boots,
      isDashing: game.isDashing(runner),
      isStunned: game.isStunned(runner),
    })),
  };
}
