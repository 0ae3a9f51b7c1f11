import { z } from 'zod';
import { amount, choice, field, group, list, patterns, toggle } from '@/lib/contracts/settings/field';
import { cleanPattern } from '@/lib/contracts/text/patterns';

const MAX_FALLBACK_LENGTH = 50_000;

function cleanSafelistEntry(line: string): string {
  return line.startsWith('re:') ? cleanPattern(line, 'name') : line.replaceAll('(.*)', '*');
}

export const cssSettings = group({
  mode: choice(
    'off',
    { off: 'Leave as it is', 'remove-unused': 'Remove unused CSS', critical: 'Critical CSS first' },
    {
      section: 'CSS',
      label: 'CSS delivery',
      help: 'Inlines the rules that a page uses, or those that it needs above the fold, so that no stylesheet blocks it. Each result is checked in a browser before visitors get it.',
    },
  ),
  safelist: list(cleanSafelistEntry, [], {
    section: 'CSS',
    label: 'Safelist',
    help: 'Rules to keep although no page seems to use them. One a line: a selector, a pattern with *, re: and a regular expression, or the path of a stylesheet to leave linked.',
    example: '.swiper-*',
  }),
  loadOnInteraction: toggle(true, {
    section: 'CSS',
    label: 'Load the full stylesheets at first interaction',
    help: 'A safety net under Remove unused CSS, for rules that only a later state of the page needs.',
  }),
  fallback: field(
    z
      .string({ error: 'Expected CSS as text.' })
      .trim()
      .max(MAX_FALLBACK_LENGTH, `At most ${MAX_FALLBACK_LENGTH} characters.`)
      .refine((css) => !/[\0\p{Cs}]/u.test(css), 'It holds a character that is not text.'),
    '',
    { type: 'code', example: '.hero { min-height: 60vh }' },
    {
      section: 'CSS',
      label: 'Fallback critical CSS',
      help: 'Your own rules, inlined beside the critical CSS until the full stylesheets have loaded.',
      advanced: true,
    },
  ),
});

const section = 'Optimisation jobs';

export const optimizerSettings = group({
  excludePaths: patterns('path', [], {
    section,
    label: 'Paths never optimised',
    help: 'These pages are cached as the origin sent them.',
    example: '/configurator/*',
  }),
  publicRequests: toggle(false, {
    section,
    label: 'Let the browser reach other sites',
    help: 'Loads scripts, fonts and images from public addresses while a page is checked. Turn it on if your pages use a CDN. Analytics and private addresses are never reached.',
  }),
  concurrency: amount(
    2,
    { unit: 'count', min: 1, max: 8 },
    {
      section,
      label: 'Jobs at once',
      help: 'Each job that needs the browser takes about one core.',
      advanced: true,
    },
  ),
  batchSize: amount(
    20,
    { unit: 'count', min: 1, max: 500 },
    {
      section,
      label: 'Batch size',
      help: "How many of this site's pages are done before other sites get a turn.",
      advanced: true,
    },
  ),
  timeoutSeconds: amount(
    180,
    { unit: 'seconds', min: 1, max: 600 },
    {
      section,
      label: 'Time limit of a job',
      help: 'Past it the browser is killed and the job is tried again.',
      advanced: true,
    },
  ),
});
