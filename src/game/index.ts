export { Cancellable, cancellable } from './events/cancellable.js';
export type { ClickAction, TextClick, TextClickJson } from './text/click.js';
export type { TextColor } from './text/colors.js';
export { Entity, type EntitySnapshot } from './worlds/entity.js';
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
} from './events/events.js';
export { Rotation, Vector3 } from './worlds/geometry.js';
export { accountUuid } from './players/identity.js';
export { Location } from './worlds/location.js';
export type { Messages } from './messages/catalog.js';
export type { MessageArgument, MessageArguments } from './messages/message.js';
export type { EntityMoveEvent, MoveCause } from './events/move-event.js';
export { Player, type GameMode, type PlayerSnapshot } from './players/player.js';
export type { ConnectOptions, Players } from './players/players.js';
export type { CommandSender, ConsoleSender } from './sender.js';
export { Text, type TextJson, type TextLike, type TextStyle } from './text/text.js';
export { World, type SpawnOptions, type Worlds } from './worlds/world.js';
export type { PermissionDescription, Permissions } from './permissions/permissions.js';
export { Tristate, type Subject } from './permissions/subject.js';
export { User, Users, type UserSnapshot } from './players/users.js';
