import { debounceTime, filter, groupBy, map, mergeMap, scan, tap, timeInterval } from 'rxjs';
import { Text, type PlayerChatEvent, type Plugin } from 'tickwright';
import { events, Schedulers } from 'tickwright/rx';

export interface SpamRules {
  burst: number;
  secondsPerLine: number;
  warnings: number;
}

/** A player may say a few lines at once, and earns one back at a steady rate. Lines beyond those earn warnings. */
export function stopSpam(plugin: Plugin, { burst, secondsPerLine, warnings }: SpamRules): void {
  const sync = Schedulers.from(plugin.sync);
  const lineMs = secondsPerLine * 1000;
  events(plugin, 'playerChat', { order: 'early' })
    .pipe(
      // Somebody who has been quiet for long enough to earn them all back is forgotten, with their warnings.
      groupBy(({ player }) => player.uuid, { duration: debounceTime(burst * lineMs, sync) }),
      mergeMap((messages) =>
        messages.pipe(
          timeInterval(sync),
          scan(
            ({ left }, { value, interval }) => {
              const allowed = Math.min(burst, left + interval / lineMs);
              return allowed >= 1 ? { left: allowed - 1 } : { left: allowed, spam: value };
            },
            { left: burst } as { left: number; spam?: PlayerChatEvent },
          ),
          mergeMap(({ spam }) => (spam ? [spam] : [])),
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
