import { cancellable } from '../game/cancellable.js';
import type { EventBus } from '../game/event-bus.js';
import { Holders } from '../holders/holders.js';
import type { TickScope } from '../tick/scope.js';

/** The data holders of a server, whose changes are `dataChange` events. */
export function holdersOf(scope: TickScope, events: EventBus): Holders {
  return new Holders(scope, {
    get isWatched() {
      return events.hasListeners('dataChange');
    },
    allows: (change) => !events.emit('dataChange', cancellable(change)).isCancelled,
  });
}
