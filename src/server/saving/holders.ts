import { bindMethods } from '../../core/bind-methods.js';
import { Cancellable } from '../../game/events/cancellable.js';
import type { EventBus } from '../../game/events/event-bus.js';
import type { DataChangeEvent } from '../../game/events/events.js';
import { Holders } from '../../holders/holders.js';
import { checkKey, type Key } from '../../holders/keys/key.js';
import type { TickScope } from '../../tick/scope.js';

class ChangeEvent extends Cancellable {
  static {
    bindMethods(this);
  }

  declare readonly key: Key;

  isFor<Value>(key: Key<Value>): this is DataChangeEvent<Value> {
    checkKey('isFor()', key);
    return key.id === this.key.id;
  }
}

/** The data holders of a server, whose changes are `dataChange` events. */
export function holdersOf(scope: TickScope, events: EventBus): Holders {
  return new Holders(scope, {
    get isWatched() {
      return events.hasListeners('dataChange');
    },
    allows: (change) => !events.emit('dataChange', Object.assign(new ChangeEvent(), change)).isCancelled,
  });
}
