// The code of dice-v1.rec, which uses every kind of input and output. Neither file may change.
import { Match, schema, t, type Seat } from 'tickwright/match';

const Roller = schema({ total: t.uint16(), last: t.uint8().view() }, 'Roller');
const Table = schema({ rollers: t.map(Roller), time: t.float64() }, 'Table');

export class Dice extends Match<{ sides: number; bonus: Map<string, number> }> {
  state = new Table();
  rules = { sides: 0, bonus: new Map<string, number>() };

  onStart(rules: typeof this.rules) {
    this.rules = rules;
  }

  onJoin(seat: Seat, total: number) {
    this.state.rollers.set(seat.name, new Roller({ total: total + (this.rules.bonus.get(seat.name) ?? 0) }));
    seat.view.add(this.state.rollers.get(seat.name));
  }

  onDrop(seat: Seat) {
    this.broadcast('dropped', { name: seat.name });
  }

  onResume(seat: Seat) {
    this.send(seat, 'welcome', [1.5, 'é', null]);
  }

  onLeave(seat: Seat) {
    this.emit('left', { seat, at: new Date() });
  }

  onPacket(seat: Seat | undefined, _type: string, payload: { times: number }) {
    if (seat === undefined) return this.end(this.state.toJSON().rollers);
    const roller = this.state.rollers.get(seat.name);
    for (let count = 0; count < payload.times; count++) {
      roller.total += roller.last = 1 + Math.floor(Math.random() * this.rules.sides);
    }
  }

  onTick() {
    this.state.time = Date.now();
  }
}
