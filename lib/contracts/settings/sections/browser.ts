import { choice, group, seconds, toggle } from '@/lib/contracts/settings/field';

const section = 'Browser headers';

export const browserSettings = group({
  originHeaders: choice(
    'replace',
    { replace: 'Replace them', keep: 'Keep them' },
    {
      section,
      label: "The origin's cache headers",
      help: 'When they are kept, Warmfront adds only the headers that the origin left out.',
    },
  ),
  pageSeconds: seconds(0, {
    section,
    label: 'Browser age of pages',
    help: 'With 0 browsers ask again each time. A purge cannot reach a copy that a browser holds.',
  }),
  feedSeconds: seconds(0, {
    section,
    label: 'Browser age of feeds',
    help: 'For RSS, Atom and other XML.',
    advanced: true,
  }),
  searchSeconds: seconds(0, {
    section,
    label: 'Browser age of search results',
    help: 'Sent as private, for that browser alone.',
    advanced: true,
  }),
  signedInSeconds: seconds(0, {
    section,
    label: 'Browser age for signed-in visitors',
    help: 'Sent as private, and never on private paths.',
    advanced: true,
  }),
  staticSeconds: seconds(30 * 86_400, {
    section,
    label: 'Browser age of static files',
    help: 'The least that styles, scripts, images and fonts get. A longer age from the origin is kept.',
  }),
  versionedSeconds: seconds(365 * 86_400, {
    section,
    label: 'Browser age of versioned files',
    help: 'For static files with a version in the query or a hash in the name. They are also marked immutable.',
    advanced: true,
  }),
  etag: choice(
    'strong',
    { strong: 'Strong', weak: 'Weak', off: 'Do not generate' },
    {
      section,
      label: 'ETag',
      help: 'Made from the content, so that browsers get a 304 while the page is unchanged.',
      advanced: true,
    },
  ),
  lastModified: toggle(true, {
    section,
    label: 'Last-Modified',
    help: 'Sends the time at which the stored content last changed.',
    advanced: true,
  }),
  cacheControl: toggle(true, {
    section,
    label: 'Cache-Control',
    help: 'Sends the ages above.',
    advanced: true,
  }),
  expires: toggle(false, {
    section,
    label: 'Expires',
    help: 'Sends the same ages as a date, for old clients.',
    advanced: true,
  }),
  pragma: toggle(false, {
    section,
    label: 'Pragma',
    help: 'Sends no-cache or public, for old clients.',
    advanced: true,
  }),
});
