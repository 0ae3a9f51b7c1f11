import { type About, choice, type Field } from './field';

export type AutoToggle = 'auto' | 'on' | 'off';

/** A switch that goes with another until it is set by itself. `leader` completes "With …". */
export function autoToggle(leader: string, about: About): Field<AutoToggle> {
  return choice('auto', { auto: `With ${leader}`, on: 'On', off: 'Off' }, about);
}
