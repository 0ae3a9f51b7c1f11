import type { Tone } from '@/components/ui/tone';
import type { InputName, Override } from '@/lib/contracts/cache/key-checks';

export const EFFECTS: Record<Override, { tone: Tone; badge: string; choice: string }> = {
  vary: { tone: 'info', badge: 'Own copies', choice: 'Keep a copy for each value' },
  bypass: { tone: 'warn', badge: 'Bypasses', choice: 'Bypass the cache' },
  ignore: { tone: 'neutral', badge: 'Ignored', choice: 'Ignore it' },
};

export function isDevice({ kind, name }: InputName): boolean {
  return kind === 'header' && name === 'user-agent';
}

function isAddress({ kind, name }: InputName): boolean {
  return kind === 'header' && name === 'x-forwarded-for';
}

/** Two headers are labelled by what is derived from them. */
export function kindLabel(input: InputName): string {
  if (isDevice(input)) return 'Device class';
  if (isAddress(input)) return "Visitor's address";
  return input.kind === 'cookie' ? 'Cookie' : 'Header';
}

/** What a request gets, as a sentence without its full stop. */
export function describeEffect(input: InputName, effect: Override): string {
  if (effect === 'ignore') return 'Visitors get the same copy whatever its value';
  if (effect === 'bypass')
    return isAddress(input) ? 'Requests go to the origin' : 'Requests that carry it go to the origin';
  return `Each ${isDevice(input) ? 'device class' : isAddress(input) ? 'address' : 'value'} gets its own copy`;
}
