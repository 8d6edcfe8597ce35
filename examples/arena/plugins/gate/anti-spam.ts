import { debounceTime, filter, groupBy, map, mergeMap, skip, tap } from 'rxjs';
import { Text, type Plugin } from 'tickwright';
import { events, Schedulers } from 'tickwright/rx';

export interface SpamRules {
  burst: number;
  pauseSeconds: number;
  warnings: number;
}

/** A burst is one player's messages with no pause between them. Its first few pass, and the rest earn warnings. */
export function stopSpam(plugin: Plugin, { burst, pauseSeconds, warnings }: SpamRules): void {
  const sync = Schedulers.from(plugin.sync);
  events(plugin, 'playerChat', { order: 'early' })
    .pipe(
      groupBy(({ player }) => player.uuid, { duration: debounceTime(pauseSeconds * 1000, sync) }),
      mergeMap((messages) =>
        messages.pipe(
          skip(burst),
          tap((chat) => chat.cancel()), // nothing above is asynchronous, so the event is still undecided
          map(({ player }, earlier) => ({ player, isWarned: earlier >= warnings })),
        ),
      ),
      filter(({ player }) => player.isOnline),
    )
    .subscribe(({ player, isWarned }) => {
      if (isWarned) player.kick('Too much spam.');
      else player.sendMessage(Text.of('Slow down: nobody saw that.').color('red'));
    });
}
