import { memoize } from '@/lib/cache/memoize';
import { deviceOf, USER_AGENTS } from './devices';

/** How the value of a cookie or request header is read before it enters a key. */

/** A `code` names a language, country, currency or device. A `token` could be a session or an ID. */
export type Shape = 'code' | 'word' | 'token';

const CODE = /^(?:[A-Za-z]{2}(?:[_-][A-Za-z]{2,4})?|[A-Z]{3}|\?[01])$/;
const MAX_WORD_LENGTH = 24;
const LONG_RUN = /[A-Za-z\d]{8,}/g;

export function shapeOf(value: string): Shape {
  if (CODE.test(value)) return 'code';
  if (value.length > MAX_WORD_LENGTH || /@|%40|\d{5}|\d\.\d+\.\d|:.*:/.test(value)) return 'token';
  const mixed = value.match(LONG_RUN)?.some((run) => /\d|[a-z][A-Z].*[a-z][A-Z]/.test(run));
  return mixed ? 'token' : 'word';
}

export function headerShape(name: string, value: string): Shape {
  if (name === 'referer') return 'token';
  return name === 'accept-language' || name === 'user-agent' ? 'code' : shapeOf(value);
}

const LANGUAGE_RANGE = /^\s*([a-z]{1,8}(?:-[a-z\d]{1,8}){0,3})\s*(?:;\s*q\s*=\s*([\d.]+)\s*)?$/i;
const MAX_LANGUAGES = 6;

/** The usual case, as in zh-Hant-TW. Some origins compare it exactly. */
function spellLanguage(tag: string): string {
  return tag
    .toLowerCase()
    .replace(/-[a-z]{2}\b/g, (region) => region.toUpperCase())
    .replace(/-[a-z](?=[a-z]{3}\b)/g, (script) => script.toUpperCase());
}

/** One spelling for each order of preference, so that browsers which weigh the same list differently share a copy. */
const spellLanguages = memoize((header) =>
  header
    .split(',')
    .flatMap((member) => {
      const [, tag, weight = '1'] = LANGUAGE_RANGE.exec(member) ?? [];
      return tag && Number(weight) > 0 ? [{ tag: spellLanguage(tag), weight: Number(weight) }] : [];
    })
    .sort((a, b) => b.weight - a.weight)
    .slice(0, MAX_LANGUAGES)
    .map(({ tag }, index) => (index === 0 ? tag : `${tag};q=0.${10 - index}`))
    .join(','),
);

/** A header's value as it is keyed, and so as the origin is sent it. */
export function keyedValue(name: string, value: string | undefined): string | undefined {
  if (value === undefined) return undefined;
  if (name === 'accept-language') return spellLanguages(value) || undefined;
  return name === 'user-agent' || value.includes('"') ? value : value.replace(/\s*,\s*/g, ',').trim();
}

/**
 * A header's value as the key checks judge it. Nothing when it tells no visitor apart. Of the user agent only the
 * device class counts: everyone sends one, so a verdict on all of it would let one odd browser turn the cache off.
 */
export function judgedValue(name: string, value: string | undefined): string | undefined {
  if (name === 'x-forwarded-for' && /^(?:127\.|::1$)/.test(value ?? '')) return undefined;
  if (name !== 'user-agent') return keyedValue(name, value);
  const device = deviceOf(value);
  return device === 'desktop' ? undefined : USER_AGENTS[device];
}
