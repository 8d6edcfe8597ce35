import { checkOptions } from '../../core/checks.js';
import { OWNER, type Owner } from '../../core/ownership/owner.js';
import { isUuid } from '../../game/players/identity.js';
import { SyncExecutor } from '../../scheduler/executors/sync-executor.js';
import { Task } from '../../scheduler/tasks/task.js';
import { TaskList } from '../../scheduler/tasks/task-list.js';
import type { Services } from '../../wire/services.js';
import type { Runtime } from '../runtime.js';

export function provideBuiltInServices(runtime: Runtime): void {
  const { services, players } = runtime;
  const chat: Services['chat'] = {
    broadcast: (message) => players.broadcast(message),
    send(nameOrUuid, message) {
      const player = players.get(nameOrUuid);
      player?.sendMessage(message);
      return player !== undefined;
    },
  };
  const permissions: Services['permissions'] = {
    has(who, permission) {
      const uuid = isUuid(String(who)) ? who : players.get(who)?.uuid;
      return uuid !== undefined && runtime.permissions.user(uuid).hasPermission(permission);
    },
  };
  services.provideBuiltIn('permissions', () => permissions);
  services.provideBuiltIn('chat', () => chat);
  services.provideBuiltIn('log', logOf);
  services.provideBuiltIn('scheduler', (caller) => schedulerOf(caller, runtime));
}

function logOf(caller: Owner): Services['log'] {
  const at =
    (level: keyof Services['log']) =>
    (message: string, fields?: Record<string, unknown>): void => {
      if (level === 'error') caller.charge(message, "a job's log");
      caller.logger[level]({ ...fields }, message);
    };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

function schedulerOf(caller: Owner, { engine, services, taskIndex }: Runtime): Services['scheduler'] {
  const plugin = { id: caller.id, [OWNER]: caller };
  return {
    currentTick: () => engine.clock.tick,
    sleep: (ticks) => new SyncExecutor(TaskList.of(plugin, 'sleep()')).sleep(ticks),
    schedule(call) {
      checkOptions('services.scheduler.schedule()', call, [
        'service',
        'method',
        'args',
        'delayTicks',
        'intervalTicks',
        'name',
      ]);
      const { service, method, args = [], delayTicks = 0, intervalTicks = 0, name = `${service}.${method}` } = call;
      services.find(caller, service, method);
      const builder = Task.builder().name(name).delayTicks(delayTicks).intervalTicks(intervalTicks);
      return builder.execute(() => services.call(caller, service, method, args)).submit(plugin).id;
    },
    cancel(id) {
      const task = taskIndex.byId.get(id);
      return task?.pluginId === caller.id && task.cancel();
    },
  };
}
