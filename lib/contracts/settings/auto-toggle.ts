import { type About, choice, type Field } from './field';

export type AutoToggle = 'auto' | 'on' | 'off';

/** A switch with a third value, `auto`, under which it follows another setting. `leader` completes "With …". */
export function autoToggle(leader: string, about: About): Field<AutoToggle> {
  return choice('auto', { auto: `With ${leader}`, on: 'On', off: 'Off' }, about);
}
