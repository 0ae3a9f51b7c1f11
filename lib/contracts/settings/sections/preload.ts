import { z } from 'zod';
import { timeZoneSchema } from '@/lib/contracts/jobs/time-zone';
import { amount, choice, field, group, list, patterns, toggle } from '@/lib/contracts/settings/field';
import { LineError } from '@/lib/contracts/text/patterns';
import { parseAddress } from '@/lib/contracts/text/url';

function cleanSitemapAddress(line: string): string {
  const address = /^[\w.-]+\.(?:xml|txt|gz)$/i.test(line) ? `/${line}` : line;
  if (!parseAddress(address))
    throw new LineError(`"${line}" is neither a full URL nor a path that starts with /.`);
  return address;
}

function cleanCookies(line: string): string {
  const pairs = line
    .split(';')
    .map((pair) => pair.trim().replace(/\s*=\s*/, '='))
    .filter(Boolean);
  if (pairs.length === 0 || !pairs.every((pair) => /^[\w!#$%&'+.^`|~-]+=[ -~]*$/.test(pair))) {
    throw new LineError(`"${line}" is not name=value in plain ASCII. Join several cookies with ";".`);
  }
  return pairs.join('; ');
}

const HOURS = /^([01]?\d|2[0-4])(?:[:.]([0-5]\d))?\s*(?:[-–—]|to)\s*([01]?\d|2[0-4])(?:[:.]([0-5]\d))?$/;
const HOURS_ERROR = 'Expected two different times of day, such as 22:00-06:00, or nothing for any time.';

const hoursSchema = z
  .string({ error: HOURS_ERROR })
  .trim()
  .transform((text, context) => {
    if (text === '') return text;
    const [, fromHour, fromMinute, toHour, toMinute] = HOURS.exec(text) ?? [];
    const clock = (hour = '', minute = '00'): string => `${hour.padStart(2, '0')}:${minute}`;
    const [from, to] = [clock(fromHour, fromMinute), clock(toHour, toMinute)];
    if (from !== to && from < '24:00' && to <= '24:00') return `${from}-${to}`;
    context.addIssue({ code: 'custom', message: HOURS_ERROR });
    return z.NEVER;
  });

const finding = {
  enabled: toggle(true, {
    section: 'Preload',
    label: 'Preload automatically',
    help: 'Warms the pages of the sitemap, and warms again what is cleared or runs out.',
  }),
  sitemaps: list(cleanSitemapAddress, [], {
    section: 'Preload',
    label: 'Sitemaps',
    help: 'Read as well as those in robots.txt. When neither gives a page, the usual places are tried.',
    example: '/sitemap_index.xml',
  }),
  excludePaths: patterns('path', [], {
    section: 'Preload',
    label: 'Paths not to preload',
    help: 'They are still cached when someone visits them.',
    example: '/tag/*',
  }),
  onlyPaths: patterns('path', [], {
    section: 'Preload',
    label: 'Preload only these paths',
    help: 'When set, every other page is skipped. Add / to keep the home page.',
    example: '/shop/*',
  }),
  pagination: toggle(false, {
    section: 'Preload',
    label: 'Include paginated pages',
    help: 'Follows links such as /page/2/ to the last page of each listing. With no sitemap they always are.',
  }),
  cookieVariants: list(cleanCookies, [], {
    section: 'Preload',
    label: 'Cookie variants',
    help: 'Each page is also warmed once for each line. Name cookies that vary the page or are required.',
    example: 'currency=EUR; language=de',
  }),
  order: choice(
    'visits',
    {
      visits: 'Most visited first',
      priority: 'Sitemap priority first',
      modified: 'Newest lastmod first',
      oldest: 'Longest unchecked first',
    },
    {
      section: 'Preload',
      label: 'Order',
      help: 'The home page always goes first. Ties go by visits, then sitemap priority, then age.',
    },
  ),
  sitemapSeconds: amount(
    900,
    { unit: 'seconds', min: 60, max: 30 * 86_400 },
    {
      section: 'Preload',
      label: 'Read sitemaps every',
      help: 'New pages are warmed, and a page whose lastmod changed is replaced.',
      advanced: true,
    },
  ),
  forgetDays: amount(
    30,
    { unit: 'days', min: 1, max: 3650 },
    {
      section: 'Preload',
      label: 'Forget unvisited URLs after',
      help: 'For URLs that are in no sitemap and not on your own list.',
      advanced: true,
    },
  ),
};

const links = {
  linkDepth: amount(
    4,
    { unit: 'count', min: 1, max: 10 },
    {
      section: 'Following links',
      label: 'Link depth',
      help: "With no sitemap, links are followed this far from the home page. A list's later pages add no depth.",
    },
  ),
  linkedUrls: amount(
    10_000,
    { unit: 'count', min: 1, max: 100_000 },
    {
      section: 'Following links',
      label: 'Limit on pages found by links',
      help: 'Those nearest the home page come first. Product variations have a limit of the same size.',
      advanced: true,
    },
  ),
  alwaysFollowLinks: toggle(false, {
    section: 'Following links',
    label: 'Follow links beside a sitemap',
    help: 'For a site whose links differ from the URLs in its sitemap, as when each category has its own URL for a product.',
    advanced: true,
  }),
  sortedUrls: amount(
    300,
    { unit: 'count', min: 0, max: 20_000 },
    {
      section: 'Following links',
      label: 'Limit on sorted lists',
      help: "Each list's first page is warmed in each order that it offers, up to this many URLs, after all other pages. With 0, none is.",
    },
  ),
  variations: toggle(false, {
    section: 'Following links',
    label: 'Include product variations',
    help: 'Warms the URL of each WooCommerce variation, such as one with attribute_pa_color=red, which adverts and carts link to.',
  }),
};

const pace = {
  maxConcurrency: amount(
    4,
    { unit: 'count', min: 1, max: 64 },
    {
      section: 'Preload pace',
      label: 'Most requests at once',
      help: 'Preload starts with one, and adds more only while the origin stays as fast.',
    },
  ),
  maxPerMinute: amount(
    0,
    { unit: 'count', min: 0, max: 600_000 },
    {
      section: 'Preload pace',
      label: 'Most requests a minute',
      help: 'With 0 there is no cap. Pages that are still fresh do not count.',
    },
  ),
  hours: field(
    hoursSchema,
    '',
    { type: 'text', example: '22:00-06:00' },
    {
      section: 'Preload pace',
      label: 'Hours',
      help: 'Automatic preload waits for these hours. A run that you start or schedule does not.',
    },
  ),
  timeZone: field(
    timeZoneSchema,
    'UTC',
    { type: 'text', example: 'Europe/Berlin' },
    { section: 'Preload pace', label: 'Time zone of the hours', help: 'A name from the tz database.' },
  ),
  timeoutSeconds: amount(
    15,
    { unit: 'seconds', min: 1, max: 600 },
    {
      section: 'Preload pace',
      label: 'Time-out for a page',
      help: 'A page that takes longer is tried three more times, then marked as failed.',
      advanced: true,
    },
  ),
};

export const preloadSettings = group({ ...finding, ...links, ...pace });
