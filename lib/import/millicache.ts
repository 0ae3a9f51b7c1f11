import { isObject, type JsonObject } from '@/lib/contracts/api/json';
import type { ImportBuilder, SettingKey } from './builder';
import { addIgnoredParameters } from './ignored-parameters';
import { delimitedRegex, fromGlobOrRegex } from './patterns';

const LISTS: [key: string, setting: SettingKey, kind: 'path' | 'name'][] = [
  ['nocache_paths', 'cache.excludePaths', 'path'],
  ['nocache_cookies', 'cache.bypassCookies', 'name'],
  ['ignore_cookies', 'cache.ignoreCookies', 'name'],
];

const OWN_KEYS = ['ttl', 'grace', 'unique', 'gzip', 'ignore_request_keys', ...LISTS.map(([key]) => key)];
const SLASHED_NOTE =
  'An entry between slashes, such as /cart/, is a regular expression. It covers every path that holds that text.';

export function isMilliCacheFile({ cache, storage }: JsonObject): boolean {
  return isObject(cache) && (isObject(storage) || OWN_KEYS.some((key) => key in cache));
}

/** Whether it holds anything but empty lists. It looks two levels down, as in `{"items": []}`. */
function holdsSomething(value: unknown): boolean {
  const members = (inner: unknown): unknown[] =>
    typeof inner === 'object' && inner ? Object.values(inner) : [inner];
  return members(value).flatMap(members).some(Boolean);
}

function readLifetimes(cache: JsonObject, builder: ImportBuilder): void {
  const ttl = builder.readNumber('cache.ttl', cache.ttl);
  if (ttl === 0)
    builder.skip(
      'cache.ttl',
      'bad-value',
      'A lifespan of 0 would keep pages for ever here. Set one by hand.',
    );
  else if (ttl !== undefined) builder.set(['cache.ttl'], 'cache.lifespanSeconds', ttl);
  const grace = builder.readNumber('cache.grace', cache.grace);
  const note =
    'A WordPress form nonce lasts 12 to 24 hours. Limit pages with forms under "Overrides by path or flag".';
  if (grace !== undefined)
    builder.set(['cache.grace'], 'cache.graceSeconds', grace, grace > 43_200 ? note : undefined);
}

export function readMilliCache(file: JsonObject, builder: ImportBuilder): void {
  const cache = isObject(file.cache) ? file.cache : {};
  readLifetimes(cache, builder);
  for (const [key, setting, kind] of LISTS) {
    const entries = builder.readList(`cache.${key}`, cache[key]);
    const slashed =
      kind === 'path' && entries.some((entry) => /^\/[\w-]+\/$/.test(entry) && delimitedRegex(entry));
    builder.add(
      `cache.${key}`,
      setting,
      entries,
      (entry) => fromGlobOrRegex(entry, kind),
      slashed ? SLASHED_NOTE : undefined,
    );
  }
  addIgnoredParameters(
    builder,
    'cache.ignore_request_keys',
    builder.readList('cache.ignore_request_keys', cache.ignore_request_keys),
    (entry) => fromGlobOrRegex(entry, 'name'),
    'MilliCache keeps a copy for any other parameter. Here it bypasses, until you list it under "Parameters that vary the page".',
  );
  // Ignoring such a cookie, as the WordPress presets do, would give its visitor someone else's page.
  if ('ignore_cookies' in cache) {
    const note =
      'MilliCache keeps a copy for any other cookie. Here it bypasses, until you list it under "Cookies that vary the page".';
    builder.set(['cache.ignore_cookies'], 'cache.otherCookies', 'bypass', note);
  }
  const debug = builder.readSwitch('cache.debug', cache.debug);
  if (debug !== undefined) builder.set(['cache.debug'], 'cache.debug', debug);

  for (const [key, value] of Object.entries(cache)) {
    if (key === 'gzip') builder.skip('cache.gzip', 'not-needed', 'Pages are always compressed.');
    else if (key === 'unique')
      builder.skip(
        'cache.unique',
        'no-equivalent',
        'Vary pages by cookie, parameter, device or segment header.',
        { attention: holdsSomething(value) },
      );
    else if (key !== 'debug' && !OWN_KEYS.includes(key))
      builder.skip(`cache.${key}`, 'unknown', 'Warmfront does not know this key.');
  }
  for (const [key, value] of Object.entries(file)) {
    if (key === 'storage')
      builder.skip(
        key,
        'secret',
        "Redis's address and password are not read. Warmfront has a store of its own.",
      );
    else if (key === 'rules')
      builder.skip(
        key,
        'no-equivalent',
        "MilliCache's rules are not read. Write them as exclusions and overrides.",
        { attention: holdsSomething(value) },
      );
    else if (key !== 'cache') builder.skip(key, 'unknown', 'Warmfront does not know this key.');
  }
}
