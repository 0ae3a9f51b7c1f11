import type { JsonObject } from '@/lib/contracts/api/json';
import type { SkipReason } from '@/lib/contracts/settings/import';
import type { ImportBuilder, SettingKey } from './builder';
import {
  fromAddressRegex,
  fromElementRegex,
  fromLiteral,
  fromPathRegex,
  fromRegex,
  fromUrlEndRegex,
} from './patterns';

const asWritten = (entry: string): string => entry;
const fromSubstring = (entry: string): string => fromLiteral(entry, 'text');
const ONE_SCRIPT_LIST =
  'One list serves both ways of loading. A script on it is neither deferred nor delayed.';

/** A switch, its setting, and that setting's values for off and on. */
const SWITCHES: [key: string, setting: SettingKey, values?: [unknown, unknown]][] = [
  ['cache_logged_user', 'cache.signedIn', ['bypass', 'per-visitor']],
  ['manual_preload', 'preload.enabled'],
  ['preload_links', 'navigation.prefetch'],
  ['lazyload', 'images.lazy'],
  ['lazyload_css_bg_img', 'images.lazyBackgrounds'],
  ['lazyload_iframes', 'frames.lazy', ['off', 'on']],
  ['lazyload_youtube', 'frames.placeholders'],
  ['image_dimensions', 'images.dimensions', ['off', 'on']],
  ['host_fonts_locally', 'fonts.selfHost'],
  ['auto_preload_fonts', 'fonts.preload', ['auto', 'on']],
  ['minify_css', 'minify.css'],
  ['minify_js', 'minify.js'],
];

const LISTS: [key: string, settings: SettingKey[], convert: (entry: string) => string, note?: string][] = [
  ['cache_reject_uri', ['cache.excludePaths'], fromPathRegex],
  ['cache_reject_cookies', ['cache.bypassCookies'], (entry) => fromRegex(entry, 'name', 'none')],
  ['cache_reject_ua', ['cache.excludeUserAgents'], (entry) => fromRegex(entry, 'agent', 'none')],
  ['cache_query_strings', ['cache.varyQuery'], (entry) => fromLiteral(entry, 'name')],
  [
    'cache_purge_pages',
    ['purge.alwaysUrls'],
    asWritten,
    'They join every partial purge, and not only that of a post.',
  ],
  ['preload_excluded_uri', ['preload.excludePaths'], fromUrlEndRegex],
  ['remove_unused_css_safelist', ['css.safelist'], asWritten],
  ['delay_js_exclusions', ['js.exclude'], fromElementRegex, ONE_SCRIPT_LIST],
  ['delay_js_exclusions_selected_exclusions', ['js.exclude'], fromElementRegex, ONE_SCRIPT_LIST],
  ['exclude_defer_js', ['js.exclude'], fromAddressRegex, ONE_SCRIPT_LIST],
  ['exclude_lazyload', ['images.lazyExclude', 'frames.exclude'], fromSubstring],
  ['exclude_css', ['minify.exclude'], fromAddressRegex],
  ['exclude_js', ['minify.exclude'], fromAddressRegex],
];

/** Pairs of switches that make one choice. The first wins. */
const MODES: [setting: SettingKey, modes: Record<string, string>][] = [
  ['css.mode', { remove_unused_css: 'remove-unused', async_css: 'critical' }],
  ['js.mode', { delay_js: 'delay', defer_all_js: 'defer' }],
];

const HINTS: [key: string, toHint: (entry: string) => string][] = [
  ['preload_fonts', (entry) => `preload ${entry.replaceAll(' ', '%20')} as font`],
  ['dns_prefetch', (entry) => `dns-prefetch ${entry}`],
];

const SAFE_MODE = 'delay_js_execution_safe_mode';

/** Safe mode delays neither the site's own files, nor jQuery from any host, nor the inline code that WordPress attaches to a file. */
const SAFE_MODE_SCRIPTS = [
  '/wp-content/',
  '/wp-includes/',
  're:/jquery(?:-migrate)?[-.\\d]*(?:slim\\.)?(?:min\\.)?js\\b',
  'js-before',
  'js-after',
];

const READ_KEYS = new Set([
  SAFE_MODE,
  ...[...SWITCHES, ...LISTS, ...HINTS].map(([key]) => key),
  ...MODES.flatMap(([, modes]) => Object.keys(modes)),
  ...['purge_cron_interval', 'purge_cron_unit', 'cache_mobile', 'do_caching_mobile_files', 'critical_css'],
]);

const SECRET = /^(?:consumer_|secret_|license$)|_(?:api_key|email|token|zone_id)$/;

const LEFT_OUT: [keys: RegExp, reason: SkipReason, text: string][] = [
  [SECRET, 'secret', 'A licence or account detail. It is not read.'],
  [/^database_|automatic_cleanup/, 'no-equivalent', "Warmfront does not touch WordPress's database."],
  [/heartbeat/, 'no-equivalent', "The heartbeat is slowed on the settings page of Warmfront's plugin."],
  [/^cdn/, 'no-equivalent', 'Warmfront does not rewrite addresses for a CDN. Put the CDN in front of it.'],
  [/cloudflare|^varnish|^sucur/, 'no-equivalent', 'Other caches are not imported. Set them up under Purges.'],
  [
    /concatenate|^exclude_inline_js$|^minify_google_fonts$/,
    'no-equivalent',
    'Warmfront does not combine files.',
  ],
  [
    /^cache_webp$/,
    'no-equivalent',
    'Turn on image conversion, which serves WebP and AVIF without a separate copy of each page.',
  ],
  [
    /^delay_js_exclusions_selected$/,
    'not-needed',
    'The patterns behind these choices are imported from their own key.',
  ],
  [/^cache_ssl$/, 'not-needed', 'HTTPS pages are always cached.'],
  [/version$|^minify_\w+_key$|^analytics_enabled$/, 'not-needed', "WP Rocket's own bookkeeping."],
];

const UNIT_SECONDS = new Map([
  ['MINUTE_IN_SECONDS', 60],
  ['HOUR_IN_SECONDS', 3600],
  ['DAY_IN_SECONDS', 86_400],
]);

/** An iPad says "Mobile" too, and counts as a desktop there. */
const PHONES = 're:iPhone|iPod|Android.*Mobile|BlackBerry|Opera Mini|Windows Phone';

export function isWpRocketFile(file: JsonObject): boolean {
  return Object.keys(file).some((key) => READ_KEYS.has(key) || key === 'secret_cache_key');
}

function readLifespan(file: JsonObject, builder: ImportBuilder): void {
  const { purge_cron_interval: given = 10, purge_cron_unit: unitName = 'HOUR_IN_SECONDS' } = file;
  const sources = ['purge_cron_interval', 'purge_cron_unit'].filter((key) => key in file);
  const interval = sources.length > 0 ? builder.readNumber('purge_cron_interval', given) : undefined;
  if (interval === undefined) return;
  const unit = typeof unitName === 'string' ? UNIT_SECONDS.get(unitName.trim().toUpperCase()) : undefined;
  if (interval === 0 || unit)
    builder.set(sources, 'cache.lifespanSeconds', Math.ceil(interval * (unit ?? 0)));
  else
    builder.skip('purge_cron_unit', 'bad-value', `Expected one of: ${[...UNIT_SECONDS.keys()].join(', ')}.`);
}

function readDevices(file: JsonObject, builder: ImportBuilder): void {
  const keys = ['cache_mobile', 'do_caching_mobile_files'];
  const [cached, separate] = keys.map((key) => builder.readSwitch(key, file[key]));
  if (cached === false)
    builder.add(
      'cache_mobile',
      'cache.excludeUserAgents',
      [PHONES],
      asWritten,
      'Phones bypass the cache, because mobile caching was off.',
    );
  if (cached === undefined && separate === undefined) return;
  builder.set(
    keys.filter((key) => key in file),
    'cache.devices',
    cached !== false && separate ? 'mobile' : 'same',
  );
}

function readModes(file: JsonObject, builder: ImportBuilder): void {
  for (const [setting, modes] of MODES) {
    const switches = Object.entries(modes)
      .map(([key, mode]) => ({ key, mode, on: builder.readSwitch(key, file[key]) }))
      .filter(({ on }) => on !== undefined);
    if (switches.length > 0)
      builder.set(
        switches.map(({ key }) => key),
        setting,
        switches.find(({ on }) => on)?.mode ?? 'off',
      );
  }
}

function readSafeMode(file: JsonObject, builder: ImportBuilder): void {
  const on = builder.readSwitch(SAFE_MODE, file[SAFE_MODE]);
  if (on === undefined) return;
  // With delay off, the same list would keep these scripts from being deferred.
  if (on && builder.value('js.mode') === 'delay')
    builder.add(SAFE_MODE, 'js.exclude', SAFE_MODE_SCRIPTS, asWritten, ONE_SCRIPT_LIST);
  else builder.skip(SAFE_MODE, 'not-needed', on ? 'Scripts are not delayed.' : 'Safe mode is off.');
}

function readHints(file: JsonObject, builder: ImportBuilder): void {
  const sources = HINTS.filter(
    ([key, toHint]) => builder.add(key, 'hints.entries', builder.readList(key, file[key]), toHint) > 0,
  );
  if (sources.length > 0)
    builder.set(
      sources.map(([key]) => key),
      'hints.enabled',
      true,
      'It also preconnects to the hosts that a page uses early.',
    );
}

export function readWpRocket(file: JsonObject, builder: ImportBuilder): void {
  readLifespan(file, builder);
  for (const [key, setting, values = [false, true]] of SWITCHES) {
    const on = builder.readSwitch(key, file[key]);
    if (on !== undefined) builder.set([key], setting, values[Number(on)]);
  }
  for (const [key, settings, convert, note] of LISTS) {
    const entries = builder.readList(key, file[key]);
    for (const setting of settings) builder.add(key, setting, entries, convert, note);
  }
  readDevices(file, builder);
  readModes(file, builder);
  readSafeMode(file, builder);
  readHints(file, builder);
  if (file.critical_css) builder.set(['critical_css'], 'css.fallback', file.critical_css);

  for (const key of Object.keys(file).filter((name) => !READ_KEYS.has(name))) {
    const [, reason = 'unknown', text = 'Warmfront does not know this key.'] =
      LEFT_OUT.find(([keys]) => keys.test(key)) ?? [];
    builder.skip(key, reason, text);
  }
}
