// Colyseus's side of bench/matches.
import './web-socket.js';
import { Room, Server } from '@colyseus/core';
import { schema, t } from '@colyseus/schema';
import { WebSocketTransport } from '@colyseus/ws-transport';
import { defineGame } from '../../.build/bench/matches/rules.js';
import { serve } from '../../.build/bench/matches/serve.js';

const Game = defineGame({ schema, t });

class Run extends Room {
  game = new Game();

  onCreate({ tickRate, cost }) {
    this.state = this.game.state;
    this.onMessage('steer', (client, steer) => this.game.steer(client.sessionId, steer));
    // A patch straight after each tick is sooner and cheaper than the default, which is a second timer.
    this.setSimulationInterval(() => {
      this.game.step(cost);
      this.broadcastPatch();
    }, 1000 / tickRate);
    this.patchRate = null;
  }

  onJoin(client) {
    this.game.join(client.sessionId);
  }
}

const transport = new WebSocketTransport();
const server = new Server({ transport, greet: false, gracefullyShutdown: false });
server.define('run', Run).filterBy(['key']);
await server.listen(0, '127.0.0.1');
serve(transport.server.address().port);
