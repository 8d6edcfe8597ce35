import { Observable, Subscription, type Subscriber } from 'rxjs';
import { Letter } from '../scheduler/mail/mail.js';
import type { Mailbox } from '../scheduler/mail/mailbox.js';
import type { Meter } from '../tick/meter.js';

/** One subscription to a worker operator. Whatever it tells the subscriber, it tells inside a tick. */
export abstract class Bridge<In, Out> {
  protected readonly meter: Meter;
  /** The source and the work under way, which a failure ends at once. */
  protected readonly upstream = new Subscription();

  constructor(
    protected readonly mailbox: Mailbox,
    protected readonly subscriber: Subscriber<Out>,
  ) {
    this.meter = mailbox.meter('RxJS operators');
    subscriber.add(this.upstream);
    subscriber.add(mailbox.owner.own(() => subscriber.unsubscribe()));
  }

  protected abstract accept(item: In): void;
  protected abstract sourceEnded(failure?: { error: unknown }): void;

  connect(source: Observable<In>): void {
    if (this.upstream.closed) return;
    // Chained in before subscribing, so that a failure can stop a source that emits synchronously.
    new Observable<In>((link) => {
      this.upstream.add(link);
      source.subscribe(link);
    }).subscribe({
      next: (item) => this.guarded(() => this.accept(item)),
      error: (error: unknown) => this.sourceEnded({ error }),
      complete: () => this.sourceEnded(),
    });
  }

  protected guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.fail(error);
    }
  }

  protected fail(error: unknown): void {
    if (this.upstream.closed) return;
    this.upstream.unsubscribe();
    // In the next tick, so that `retry()` on a full queue tries once a tick.
    this.mailbox.postForNextTick(new Letter(this.meter, () => this.subscriber.error(error)));
  }

  /** Runs `work` as the plugin's mail, in this tick if there is room. */
  protected later(work: () => void): void {
    this.mailbox.postNow(new Letter(this.meter, work));
  }
}
