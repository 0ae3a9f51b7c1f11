import { cleanPurgeFlag, cleanPurgeUrl } from '@/lib/contracts/cache/purge';
import { timeZoneSchema } from '@/lib/contracts/jobs/time-zone';
import { cleanAddressRange } from '@/lib/contracts/settings/cleaners';
import { amount, field, group, list, seconds, toggle } from '@/lib/contracts/settings/field';
import { LineError } from '@/lib/contracts/text/patterns';

function cleanAlwaysPurged(line: string): string {
  const local = cleanPurgeUrl(line)
    .replace(/^https?:\/\/[^/]*\/?/i, '/')
    .replace(/(?:\(\.\*\)|\.\*)$/, '*');
  if (local.slice(0, -1).includes('*')) throw new LineError('a * can only end the path.');
  return local;
}

function cleanFolder(line: string): string {
  if (!/^(?:\/[\w%~-][\w%~.-]*)*\/?$/.test(line) || line.length > 200)
    throw new LineError(`"${line}" is not a folder such as / or /shop/.`);
  return line.endsWith('/') ? line : `${line}/`;
}

export const purgeSettings = group({
  onEdit: toggle(false, {
    section: 'Purging',
    label: 'Purge after edits and orders',
    help: 'Under the WordPress, WooCommerce and OpenCart presets, a save, comment or order that passes through Warmfront purges what it changed.',
  }),
  checkSeconds: amount(
    0,
    { unit: 'seconds', min: 0, max: 3600 },
    {
      section: 'Purging',
      label: 'Check for scheduled changes every',
      help: 'Under the same presets, runs WP-Cron and asks the origin for new posts, changed products and specials. With 0 it is asked only after an order or a change of settings.',
    },
  ),
  checkFolders: list(cleanFolder, ['/'], {
    section: 'Purging',
    label: 'Folders to check for scheduled changes',
    help: 'Where wp-cron.php or the storefront is. List each site of a network. The first 20 count.',
    example: '/shop/',
    advanced: true,
  }),
  timeZone: field(
    timeZoneSchema,
    'UTC',
    { type: 'text', example: 'Europe/Berlin' },
    {
      section: 'Purging',
      label: "OpenCart's time zone",
      help: 'Specials and discounts begin and end at midnight there, so the site then expires.',
      advanced: true,
    },
  ),
  alwaysUrls: list(cleanAlwaysPurged, [], {
    section: 'Purging',
    label: 'Always purge these URLs',
    help: 'They join every partial purge. A final * makes a prefix.',
    example: '/latest/*',
  }),
  alwaysFlags: list(cleanPurgeFlag, [], {
    section: 'Purging',
    label: 'Always purge these flags',
    help: 'They join every partial purge.',
    example: 'home',
  }),
  allowFrom: list(cleanAddressRange, [], {
    section: 'Purging',
    label: 'Addresses that may send PURGE',
    help: 'For purge plugins that send no token. Addresses or ranges.',
    warning:
      'A proxy in front of Warmfront must add X-Forwarded-For. Without it, every visitor seems to come from that proxy.',
    example: '10.0.0.12',
  }),
  allowGet: toggle(false, {
    section: 'Purging',
    label: 'Accept GET /purge/…',
    help: 'For the Nginx Helper plugin. The sender needs the same permission as for PURGE.',
    advanced: true,
  }),
  downstreamSeconds: seconds(0, {
    section: 'Purging',
    label: 'Age of pages in downstream caches',
    help: "How long the caches on the Purges tab may keep guests' pages. With 0 they follow the browser age.",
    warning:
      'The cache in front must pass on every request that has a sign-in, cart or varied cookie, or those visitors get the guest page.',
  }),
  cutOffSeconds: amount(
    30,
    { unit: 'seconds', min: 5, max: 86_400 },
    {
      section: 'Purging',
      label: 'Freshness without the database',
      help: 'A proxy that cannot reach the database receives no purges. It then counts a copy as fresh for this long, and after that revalidates it in the background.',
      advanced: true,
    },
  ),
});

export const networkSettings = group({
  trustedProxies: list(cleanAddressRange, [], {
    section: 'Network and limits',
    label: 'Trusted proxies',
    help: 'Addresses or ranges whose X-Forwarded-For and segment header are believed.',
    example: '127.0.0.1',
  }),
  trustForwardedProto: toggle(false, {
    section: 'Network and limits',
    label: 'Believe X-Forwarded-Proto',
    help: "From trusted proxies. Otherwise their visitors are taken to use the public URL's scheme.",
    advanced: true,
  }),
  redirectToHttps: toggle(false, {
    section: 'Network and limits',
    label: 'Redirect HTTP to HTTPS',
    help: 'For a site with an https:// public URL, and either a certificate here or a believed X-Forwarded-Proto.',
  }),
  originTimeoutSeconds: amount(
    60,
    { unit: 'seconds', min: 1, max: 3600 },
    {
      section: 'Network and limits',
      label: 'Origin time-out',
      help: 'How long the origin may stay silent before the visitor gets a stale copy or a 504.',
    },
  ),
  originConnections: amount(
    256,
    { unit: 'count', min: 1, max: 10_000 },
    {
      section: 'Network and limits',
      label: 'Connections to the origin',
      help: 'At once, from each proxy machine. Further requests wait, for up to the origin time-out.',
      advanced: true,
    },
  ),
  originQueue: amount(
    1024,
    { unit: 'count', min: 0, max: 100_000 },
    {
      section: 'Network and limits',
      label: 'Requests that may wait for the origin',
      help: 'On each proxy machine. Further visitors get a stale copy or a 503.',
      advanced: true,
    },
  ),
});

export const limitSettings = group({
  objectKilobytes: amount(
    10_240,
    { unit: 'kilobytes', min: 1, max: 102_400 },
    {
      section: 'Network and limits',
      label: 'Largest cached object',
      help: 'A larger response, measured uncompressed, streams through.',
      advanced: true,
    },
  ),
  variantsPerUrl: amount(
    64,
    { unit: 'count', min: 1, max: 1000 },
    {
      section: 'Network and limits',
      label: 'Copies of one URL',
      help: 'Across devices, cookies, segments and Vary. Further variants pass through.',
      advanced: true,
    },
  ),
  filteredPages: amount(
    2000,
    { unit: 'count', min: 1, max: 100_000 },
    {
      section: 'Network and limits',
      label: 'Filtered pages of the site',
      help: 'URLs with a sort or filter parameter. Past this, a new one passes, and on its second request replaces the least used.',
      advanced: true,
    },
  ),
  filtersPerPage: amount(
    100,
    { unit: 'count', min: 1, max: 5000 },
    {
      section: 'Network and limits',
      label: 'Filtered forms of one page',
      help: "Keeps a crawler that is caught in one list's filters from taking the whole site's room.",
      advanced: true,
    },
  ),
  flagsPerEntry: amount(
    1000,
    { unit: 'count', min: 1, max: 5000 },
    {
      section: 'Network and limits',
      label: 'Flags on one page',
      help: 'A response with more passes through, because a dropped flag could not be purged.',
      advanced: true,
    },
  ),
});
