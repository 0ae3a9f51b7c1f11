import { cleanHint, cleanNextPage } from '@/lib/contracts/optimizer/hints';
import { group, list, patterns, toggle } from '@/lib/contracts/settings/field';

export const hintSettings = group({
  enabled: toggle(false, {
    section: 'Hints',
    label: 'Resource hints',
    help: 'Preconnects to the hosts that a page uses early, adds your own hints, and repeats them in Link headers.',
  }),
  entries: list(cleanHint, [], {
    section: 'Hints',
    label: 'Your own hints',
    help: 'One a line: preload, prefetch, preconnect or dns-prefetch, then the address. Add "on" and a path pattern to limit it to some pages.',
    example: 'preload /fonts/brand.woff2 on /shop/*',
  }),
  exclude: patterns('text', [], {
    section: 'Hints',
    label: 'Hosts never preconnected to',
    help: 'Text in the host name.',
    example: 'ads.example.com',
    advanced: true,
  }),
  early: toggle(false, {
    section: 'Hints',
    label: '103 Early Hints',
    help: 'Sends the hints ahead of a page for which the origin must be asked.',
    warning:
      'A server in front of Warmfront must understand status 103. nginx before 1.29 does not, and would break the page.',
  }),
});

export const navigationSettings = group({
  prefetch: toggle(false, {
    section: 'Next page',
    label: 'Prefetch the next page',
    help: 'The browser fetches a cacheable page when its link is hovered, and the likeliest next page at once.',
  }),
  next: list(cleanNextPage, [], {
    section: 'Next page',
    label: 'Next pages',
    help: 'One a line: a path pattern, ->, and the page to fetch at once. These win over what is learnt.',
    example: '/pricing/ -> /sign-up/',
  }),
  learn: toggle(true, {
    section: 'Next page',
    label: 'Learn the likeliest next page',
    help: 'Counts which link is followed from each page. Nothing about the visitor is kept.',
  }),
  exclude: patterns('path', [], {
    section: 'Next page',
    label: 'Paths never prefetched',
    help: 'Beside those that are not cached, and links that sign out or change a cart.',
    example: '/go/*',
  }),
});
