import { Command } from 'tickwright';
import { testServer } from '../support/server.js';

/** A test server, with helpers to register commands and to run them as players and other senders. */
export async function commandServer(options = {}) {
  const kit = await testServer(options);
  const { server, plugin } = kit;
  const { commands } = server;
  const calls = [];
  const record = (context) => void calls.push(context.args);
  const inTick = (work) => kit.until(plugin.sync.submit(work));

  function sender(...granted: string[]) {
    const heard: string[] = [];
    const hasPermission = (permission) => granted.includes('*') || granted.includes(permission);
    return { name: 'Remote', heard, hasPermission, sendMessage: (text) => void heard.push(String(text)) };
  }

  async function join(name: string, ...granted: string[]) {
    const heard: string[] = [];
    const player = await server.players.connect({ name, onMessage: (text) => heard.push(String(text)) });
    for (const permission of granted) server.permissions.user(player).set(permission, true);
    return Object.assign(player, { heard });
  }

  const admin = sender('*');

  /** The arguments that the executor got, or the error. */
  async function run(line: string, as = admin) {
    const { error } = await commands.process(as, line);
    return error ?? calls.pop();
  }

  /** Registers a command with these parameters and an executor that records its arguments. */
  function define(alias: string, parameters = {}, more = (builder) => builder) {
    const builder = Object.entries(parameters).reduce((so, [key, one]) => so.parameter(key, one), Command.builder());
    return commands.register(plugin, more(builder.executor(record)).build(), alias);
  }

  /** A function from text to the parameter's value, or to the error. The text starts at position 2. */
  function parser(parameter, as = admin) {
    const alias = String.fromCharCode(97 + commands.mappings().length);
    define(alias, { value: parameter });
    return async (text: string, by = as) => {
      const outcome = await run(`${alias} ${text}`, by);
      return outcome instanceof Error ? outcome : outcome.value;
    };
  }

  return { ...kit, commands, calls, record, inTick, sender, join, admin, run, define, parser };
}
