// What the page draws. The round changes it, and each browser has a live copy.
import { schema, t, type SchemaType } from 'tickwright/match';

export const RunnerState = schema(
  {
    name: t.string(),
    /** Empty for a bot. */
    uuid: t.string(),
    x: t.uint8(),
    z: t.uint8(),
    heading: t.string(),
    /** The coins that it has gathered in this round. */
    haul: t.uint32(),
    /** From 0 just after a dash, to 100 when the next is ready. */
    charge: t.uint8(),
    hasBoots: t.boolean(),
    isDashing: t.boolean(),
    isStunned: t.boolean(),
    /** Its link has dropped. It stands still, and cannot be robbed. */
    isAway: t.boolean(),
  },
  'RunnerState',
);
export type RunnerState = SchemaType<typeof RunnerState>;

export const RoundState = schema(
  {
    /** 'countdown', 'playing' or 'results'. */
    phase: t.string(),
    secondsLeft: t.uint16(),
    maze: t.array('string'),
    /** What each cell is worth. */
    loot: t.array('uint8'),
    /** By number. */
    runners: t.map(RunnerState),
    /** The winner's number, or empty. It is decided once, so it does not change when somebody leaves. */
    winner: t.string(),
  },
  'RoundState',
);
