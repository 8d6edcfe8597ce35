import { Task, type Location, type Messages, type Player, type Plugin, type Scope } from 'tickwright';

const WARM_UP_SECONDS = 3;

export type Travel = (player: Player, to: Location) => void;

/** Teleports players after a wait, which any move of theirs cancels. */
export function warmUps(plugin: Plugin, t: Messages): Travel {
  const waiting = new WeakMap<Player, Scope>();
  return (player, to) => {
    waiting.get(player)?.close();
    const warmUp = plugin.scope('warm-up');
    waiting.set(player, warmUp);
    player.sendMessage(t('travel.wait', { seconds: WARM_UP_SECONDS }));
    warmUp.on(
      'entityMove',
      ({ entity }) => {
        if (entity !== player) return;
        warmUp.close();
        player.sendMessage(t('travel.moved'));
      },
      { order: 'last', ignoreCancelled: true },
    );
    Task.builder()
      .delay(WARM_UP_SECONDS, 'seconds')
      .execute(() => {
        warmUp.close();
        if (!player.isOnline) return;
        player.sendMessage(
          player.tryTeleport(to) ? t('travel.at', { place: String(player.location) }) : t('travel.vetoed'),
        );
      })
      .submit(warmUp);
  };
}
