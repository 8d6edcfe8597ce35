export { Cancellable, cancellable } from './cancellable.js';
export type { ClickAction, TextClick, TextClickJson } from './click.js';
export type { TextColor } from './colors.js';
export { Entity, type EntitySnapshot } from './entity.js';
export type {
  DataChangeEvent,
  EventListener,
  EventName,
  ListenerOptions,
  PlayerChatEvent,
  PlayerCommandEvent,
  PlayerJoinEvent,
  PlayerLoginEvent,
  PlayerPacketEvent,
  PlayerQuitEvent,
  ServerEvents,
  TickOverloadEvent,
} from './events.js';
export { Rotation, Vector3 } from './geometry.js';
export { accountUuid } from './identity.js';
export { Location } from './location.js';
export type { Messages } from './messages/catalog.js';
export type { MessageArgument, MessageArguments } from './messages/message.js';
export type { EntityMoveEvent, MoveCause } from './move-event.js';
export { Player, type GameMode, type PlayerSnapshot } from './player.js';
export type { ConnectOptions, Players } from './players.js';
export type { CommandSender, ConsoleSender } from './sender.js';
export { Text, type TextJson, type TextLike, type TextStyle } from './text.js';
export { World, type SpawnOptions, type Worlds } from './world.js';
export type { PermissionDescription, Permissions } from './permissions.js';
export { Tristate, type Subject } from './subject.js';
export { User, Users, type UserSnapshot } from './users.js';
